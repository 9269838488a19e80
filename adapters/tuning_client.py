"""The daemon's routes for appointment intervals."""

import time

from adapters.daemon_client import DaemonClient, DaemonError
from adapters.json_text import Json

_POLL_SECONDS = 0.2


class TuningClient(DaemonClient):
    def __init__(self, daemon: DaemonClient) -> None:
        super().__init__(daemon._http)

    def tune(self, patience: float) -> Json:
        """Run the nightly tuning now, and return each specialty's intervals once it is done."""
        status, answer = self._ask("POST", "v1/intervals/tuning")
        if status != 202:
            raise self._unexpected(status, answer)
        deadline = time.monotonic() + patience
        while (answer := self._get("v1/intervals"))["pending"]:
            if time.monotonic() > deadline:
                raise DaemonError(f"The daemon did not finish tuning within {patience:g} s.")
            time.sleep(_POLL_SECONDS)
        if not answer["last_run"] or answer["last_run"]["status"] != "completed":
            raise DaemonError("The daemon's tuning failed. Its log says why.")
        specialties: Json = answer["specialties"]
        return specialties
