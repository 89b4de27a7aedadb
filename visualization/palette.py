"""The colours of figures and pages. Blue and vermilion stay apart for colour-blind viewers."""

PALETTE = {
    "ink": "#1d2733",
    "muted": "#5a6572",
    "line": "#dfe3e8",
    "paper": "#ffffff",
    "wash": "#f5f6f8",
    "sound": "#1f6fa8",
    "sound-pale": "#dcebf6",
    "failing": "#d1500a",
    "failed": "#4a515b",
    "loan": "#8fa0b3",
    "failing-pale": "#fbe6d8",
    "call": "#7a4fa3",
    "call-pale": "#dccfec",
    "cash": "#c5e6d8",
    "hidden": "#f0b98a",
    "help": "#00785a",
}


def css_variables() -> str:
    return ":root {" + "".join(f"--anwser-{k}: {v};" for k, v in PALETTE.items()) + "}\n"
