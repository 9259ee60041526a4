"""The link between a running computation and whoever waits for it."""

from pomdpviz.errors import Cancelled, TooLarge

MEGABYTE = 1 << 20
DEFAULT_MEMORY_BUDGET = 1024 * MEGABYTE


class Monitor:
    """Any thread may call `cancel` or read `progress` (0 to 1, of the running update)."""

    def __init__(self, memory_budget: int = DEFAULT_MEMORY_BUDGET) -> None:
        self.memory_budget = memory_budget  # bytes, for one call of the solver
        self.progress = 0.0
        self.cancelled = False

    def cancel(self) -> None:
        """Makes the running call, and any later one with this monitor, raise `Cancelled`."""
        self.cancelled = True

    def check(self) -> None:
        if self.cancelled:
            raise Cancelled

    def require(self, size: float, purpose: str) -> None:
        """Raises `TooLarge` unless `size` bytes fit the budget."""
        if size > self.memory_budget:
            raise TooLarge(
                f"{purpose} needs {size / MEGABYTE:,.1f} MB, over the memory budget of "
                f"{self.memory_budget / MEGABYTE:,.1f} MB; use a coarser epsilon or fewer stages"
            )
