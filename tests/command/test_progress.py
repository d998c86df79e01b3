"""The progress bar, on a pseudo-terminal. A stage is kept from ending by a named pipe, until the bar has shown it."""

import os
import pty
import re
import select
import signal
import subprocess
import time

import support

ENDLESS = "var x = 1, v\nx' = v; v' = -x\noption stop = 1e12\n"
ERASE = "\r\x1b[K"


class Progress(support.CommandTest):
    def start(self, script):
        self.screen, terminal = pty.openpty()
        self.addCleanup(os.close, self.screen)
        self.shown = ""
        self.child = subprocess.Popen(["sh", "-c", script], cwd=self.folder, env=self.environment(), stdin=subprocess.DEVNULL,
                                      stdout=terminal, stderr=terminal, start_new_session=True)
        os.close(terminal)
        self.addCleanup(self.child.wait)
        self.addCleanup(lambda: self.child.poll() is None and os.killpg(self.child.pid, signal.SIGKILL))

    def read_more(self):
        self.assertTrue(select.select([self.screen], [], [], support.PATIENCE)[0], self.shown[-300:])
        try:
            more = os.read(self.screen, 1 << 16).decode()
        except OSError:
            more = ""
        self.shown += more
        return more

    def await_text(self, pattern):
        deadline = time.monotonic() + support.PATIENCE
        while not re.search(pattern, self.shown[-(1 << 17):]):
            self.assertTrue(self.read_more() and time.monotonic() < deadline, f"no {pattern} in {self.shown[-300:]!r}")

    def finish(self, interrupts=False):
        """The lines that stay on the screen, and last the one that the cursor is on."""
        if interrupts:
            os.killpg(self.child.pid, signal.SIGTERM)
        while self.read_more():
            pass
        return [line.split(ERASE)[-1] for line in self.shown.split("\r\n")]

    def start_while_reading(self, script, model):
        os.mkfifo(self.folder / "model.dae")
        self.start(script)
        self.await_text(r"\[[ #]+\] reading, \d+ s")
        self.write("model.dae", model)

    def assert_only_rows(self, lines):
        self.assertEqual((lines[0], lines[-1]), ("time,x,v", ""))
        self.assertEqual([line for line in lines[1:-1] if not re.fullmatch(r"[-+.e\d]+(,[-+.e\d]+){2}", line)], [])

    def test_a_run_gets_a_bar_that_is_erased_at_the_end(self):
        self.write("model.dae", ENDLESS)
        self.start("exec qsolve model.dae --final -m qss2 -o rows.csv")
        self.await_text(r"\r\[ +\] +0% +(pilot|run), t = \S+, .* left")
        self.assertEqual(self.finish(interrupts=True), [""])

    def test_the_stages_of_the_set_up_are_named(self):
        os.mkfifo(self.folder / "table.csv")
        os.mkfifo(self.folder / "gate")
        self.write("slow-cc", "#!/bin/sh\n[ -e opened ] || { read word < gate; : > opened; }\nexec cc \"$@\"\n").chmod(0o755)
        self.start_while_reading("CC=$PWD/slow-cc XDG_CACHE_HOME=$PWD/cache exec qsolve model.dae --kernels native --final",
                                 "var x = 1, v\nx' = v; v' = table(\"table.csv\", \"f\") - x\n")
        self.await_text("analysing")
        self.write("table.csv", "time,f\n0,0\n1,1\n")
        self.await_text("compiling")
        self.write("gate", "go\n")
        self.assert_only_rows(self.finish())

    def test_a_message_starts_on_a_clean_line(self):
        self.start_while_reading("exec qsolve model.dae", "var x = = 1\n")
        lines = self.finish()
        self.assertRegex(lines[0], r"^model.dae:1:\d+: error")
        self.assertEqual(lines[-1], "")

    def test_rows_on_the_same_terminal_stay_whole(self):
        self.start_while_reading("exec qsolve model.dae -m qss2 --dq 1e-6 --no-check --dt 100", ENDLESS)
        self.await_text(r"(?s)(left.*\n.*){3}")
        self.assert_only_rows(self.finish(interrupts=True))

    def test_the_bar_stays_until_the_first_row_for_a_pipe(self):
        self.start_while_reading("qsolve model.dae -m qss2 --dq 1e-6 --no-check --dt 100 --from 1e11 | cat", ENDLESS)
        self.await_text(r"(?s)left.*left")
        self.assertNotIn("time", self.shown)

    def test_no_bar_follows_rows_through_a_pipe(self):
        self.start_while_reading("qsolve model.dae -m qss2 --dq 1e-6 --no-check --dt 100 --stop 1e4 | cat", ENDLESS)
        self.assert_only_rows(self.finish())
        self.assertNotIn("\x1b", self.shown[self.shown.index("time"):])
