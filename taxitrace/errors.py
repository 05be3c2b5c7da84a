"""The errors that a user is meant to read."""


class UserError(Exception):
    """Something the user can mend. The message names the cause and the mend."""
