"""What to say of a flag that a command does not have."""

import difflib
from collections.abc import Collection, Sequence

# A hint is given only to a command that has the flag that comes first here.
_HINTS = {
    "--snr": [
        ("--esno", "give --ebno for each payload bit, or --esno for each symbol"),
        ("--margin", "a sweep finds the SNR itself, for --target-bler"),
        ("--ebno", "give --ebno, the SNR for each payload bit"),
    ],
    "--precode": [("--codes", "write --codes precoded"), ("--kind", "write --kind precoded")],
    "--crc": [("--codes", "add it to a code's name, as in --codes precoded+crc11")],
    "--systematic": [("--codes", "add it to a code's name, as in --codes dp+systematic")],
    "--frames": [("--max-frames", "write --max-frames")],
    "--harq": [("--rounds", "write --rounds 4")],
    "--bler": [("--target-bler", "write --target-bler")],
    "--list": [("--list-size", "write --list-size")],
}


def refusal(unknown_words: Sequence[str], flags: Collection[str]) -> str:
    word = next((word for word in unknown_words if word.startswith("-")), None)
    if word is None:
        return f"{unknown_words[0]!r} follows no flag that takes it."
    flag = word.partition("=")[0]
    hint = _hint_for(flag, flags)
    return f"there is no {flag}; {hint}" if hint else f"there is no {flag}."


def _hint_for(flag: str, flags: Collection[str]) -> str | None:
    plain = {known.lstrip("-").lower(): known for known in flags}
    name = flag.lstrip("-").lower().replace("_", "-")
    if name in plain:
        return f"did you mean {plain[name]}?"
    if f"--{name}" in _HINTS:
        return next((hint + "." for needed, hint in _HINTS[f"--{name}"] if needed in flags), None)
    close = difflib.get_close_matches(name, plain, 1, 0.75)
    return f"did you mean {plain[close[0]]}?" if close else None
