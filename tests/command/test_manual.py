"""Runs every example in the manual pages and the README, each document in one folder from top to bottom.

An example is a literal display or a fenced block. It is one of these:
- a session: lines that start with '$ ' are commands, and the others what they print, to 1% in numbers;
- commands alone, if it is fenced as sh or starts with a known command;
- a Python script, which is saved under the name in its first line;
- a picture or other text, if it is fenced as text;
- a model, which is saved under the first file name in its first line, if there is one, and must run.
"""

import re
import shutil

import support

NUMBER = r"-?\d+\.?\d*(?:e[-+]?\d+)?"
# No test may submit a job, so these play the launchers' part. Building and installing are tested elsewhere.
STAND_INS = r"""
ranks() { for ((i = 0; i < $4; i++)); do env "$1=$i" "$2=$4" "${@:5}" || return; done; }
srun() { ranks SLURM_PROCID SLURM_STEP_NUM_TASKS "$@"; }
mpirun() { ranks OMPI_COMM_WORLD_RANK OMPI_COMM_WORLD_SIZE "$@"; }
sbatch() { SLURM_ARRAY_TASK_MIN=0 ranks SLURM_ARRAY_TASK_ID SLURM_ARRAY_TASK_COUNT -n $((${2##*-} + 1)) sh -c "${@: -1}"; }
make() { for goal; do [[ $goal == *=* || $goal == -* ]] || grep -qs "^$goal:" "$ROOT/Makefile" "$ROOT/tests/tests.mk" || return; done; }
sudo() { "$@"; }
man() { test -n "$(find "$ROOT/man" -name "$(basename "${@: -1}")*")"; }
command -v parallel >/dev/null || parallel() { xargs -I{} "$@"; }
command -v dot >/dev/null || dot() { grep -c digraph >/dev/null; }
"""


def examples(path):
    """Pairs of a block's language, which may be empty, and its text."""
    text = path.read_text()
    if path.suffix == ".md":
        return re.findall(r"(?ms)^```(\w*)\n(.*?)^```", text)
    displays = re.findall(r"(?ms)^\.Bd -literal[^\n]*\n(.*?)^\.Ed", text)
    return [("", display.replace("\\&", "").replace("\\e", "\\")) for display in displays]


def is_modelica(language, text):
    return language == "modelica" or re.search(r"(?m)^end \w+;", text)


class Manual(support.CommandTest):
    def run_model(self, language, text):
        name = re.search(r"[\w-]+\.(dae|mo)\b", text.splitlines()[0])
        self.simulate(text, name=name[0] if name else "example.mo" if is_modelica(language, text) else "example.dae")

    def assert_prints(self, printed, shown):
        self.assertEqual(re.sub(NUMBER, "0", printed), re.sub(NUMBER, "0", shown))
        for found, wanted in zip(re.findall(NUMBER, printed), re.findall(NUMBER, shown)):
            self.assertAlmostEqual(float(found), float(wanted), delta=0.01 * abs(float(wanted)))

    def run_session(self, text):
        settings = ""
        for command, shown in re.findall(r"(?m)^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", text):
            result = self.run_commands(settings + command)
            settings += f"{command}\n" if re.fullmatch(r"\w+='.*'", command) else ""
            if shown and not re.search("--plot|--stats", command):
                self.assert_prints(result.stdout + result.stderr, shown)

    def run_commands(self, text):
        return self.shell(f"set -e{STAND_INS}{text}", env={"ROOT": support.ROOT, "HOME": self.folder})

    def run_examples(self, path):
        shutil.copytree(support.ROOT / "models", self.folder / "models")
        (self.folder / "build").mkdir()
        (self.folder / "build/qsolve").symlink_to(support.QSOLVE)
        found = examples(path)
        self.assertTrue(found, "there are no examples")
        for language, text in found:
            with self.subTest(text):
                if text.startswith("$ "):
                    self.run_session(text)
                elif language in ("sh", "bash") or re.match(r"(make|sudo|qsolve|build/qsolve) ", text):
                    self.run_commands(text)
                elif re.match(r"# \w+\.py\n", text):
                    self.write(text.split()[1], text)
                elif language != "text":
                    self.run_model(language, text)

    def test_every_option_and_method_is_in_the_manual(self):
        page, usage = (support.ROOT / "man/qsolve.1").read_text(), self.qsolve("--help").stdout
        self.assertEqual(set(re.findall(r"(?m)(?:^ +|, )-(-[a-z-]+)", usage)), set(re.findall(r"Fl (-[a-z-]+)", page)))
        for method in re.findall(r"\w+", re.search(r"(?s)Methods:(.*?)\n\n", usage)[1]):
            self.assertRegex(page, rf"\.It Cm .*\b{method}\b")

    def test_every_limit_is_in_the_manual(self):
        pages = "".join(page.read_text() for page in (support.ROOT / "man").iterdir()).replace(",000", "000")
        for limit in re.findall(r"LIMIT_\w+ = (\d+)", (support.ROOT / "src/base/limits.h").read_text()):
            self.assertTrue(re.search(rf"\b{limit}\b", pages), limit)

    def test_the_examples_of_help(self):
        self.write("model.dae", "param k = 1; var x = 1; x' = -k*x")
        self.run_commands(re.search(r"(?s)Examples:\n(.*?)\n\n", self.qsolve("--help").stdout)[1])


for document in [*(support.ROOT / "man").iterdir(), *support.ROOT.glob("README.md")]:
    setattr(Manual, "test_" + re.sub(r"\W", "_", document.name), lambda self, path=document: self.run_examples(path))
