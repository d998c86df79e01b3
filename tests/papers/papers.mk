# Rewrites docs/papers.md from fresh runs.
papers: $(BUILD)/qsolve
	QSOLVE=$(abspath $(BUILD))/qsolve python3 -B tests/papers/papers.py > $(BUILD)/papers.md
	cp $(BUILD)/papers.md docs/papers.md
