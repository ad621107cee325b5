"""Users' laws, as the files that they would write."""

import textwrap

COPY_OF_FULL = """
    from dataclasses import dataclass

    @dataclass
    class Mine(rotable.Controller):
        cp: "float" = 5
        cd: float = 1
        memory = {"filtered": 0.0}

        def decide(self, site):
            before = site.memory["filtered"]
            now = site.memory["filtered"] = 0.1 * site.backorders + (1 - 0.1) * before
            return np.maximum(0, self.cp * now + self.cd * (now - before))
"""


def law_file(folder, source):
    """Gives the text that names the file's class `Mine`. The source starts on line 3."""
    path = folder / "law.py"
    path.write_text("import numpy as np\nimport rotable\n" + textwrap.dedent(source).lstrip("\n"))
    return f"{path}:Mine"


def deciding(folder, expression, setup="pass"):
    """A law with one gain, whose `decide` returns the expression on line 8."""
    return law_file(
        folder,
        f"""
        class Mine(rotable.Controller):
            def __init__(self, gain=1):
                self.gain = gain
                {setup}
            def decide(self, site):
                return {expression}
        """,
    )
