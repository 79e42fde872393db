"""How an evaluator refuses."""


class EvaluationError(ValueError):
    """The data cannot be evaluated. `code` is stable; the message names the cause."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code
