"""What a call or a job fails with."""

import grpc


class Error(Exception):
    """A failed call or job. `code` is the name of a gRPC status code, such as "NOT_FOUND"."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message


class InvalidArgumentError(Error, ValueError):
    """The input or the problem has to be changed."""


def error_for(number: int, message: str) -> Error:
    code = next((code.name for code in grpc.StatusCode if code.value[0] == number), "UNKNOWN")
    return (InvalidArgumentError if code == "INVALID_ARGUMENT" else Error)(code, message)


def invalid_argument(message: str) -> InvalidArgumentError:
    """For bad input that is found in this process, where the service would have said the same."""
    return InvalidArgumentError("INVALID_ARGUMENT", message)
