"""The program `labqa`, which is also `python -m labqa`."""

import gc


def main() -> None:
    # A short command spends most of its time on imports, whose objects stay in use until the end. Looking for garbage
    # among them less often, and not at all on the way out, makes it quicker.
    gc.set_threshold(50_000)
    from labqa.cli import app

    try:
        app(prog_name="labqa")
    finally:
        gc.freeze()


if __name__ == "__main__":
    main()
