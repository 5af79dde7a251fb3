"""`python -m referee`."""

from referee.commands import main

if __name__ == "__main__":
    main()
