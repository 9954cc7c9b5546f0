"""Numbers in sentences."""


def counted(number: int, noun: str) -> str:
    """Such as `1 car` or `1,200 cars`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
