"""The words that come with the headband, a file to a language."""

import tomllib
from pathlib import Path


def built_in_phrases(language: str) -> dict[str, str]:
    """Empty for a language that has no file. "es-419" is served by "de"."""
    file = Path(__file__).with_name("phrases") / f"{language.partition('-')[0]}.toml"
    return tomllib.loads(file.read_text(encoding="utf-8")) if file.exists() else {}
