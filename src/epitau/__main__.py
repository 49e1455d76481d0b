"""`python -m epitau` is the same as `epitau`."""

from epitau.cli import main

if __name__ == "__main__":
    main()
