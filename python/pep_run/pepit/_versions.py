"""The releases of PEPit whose insides this package knows."""

from importlib import metadata, util

from ..errors import PepRunError

SUPPORTED = ("0.5.0", "0.5.1")


class UnsupportedError(PepRunError, ImportError):
    """PEPit is missing, or is of another version."""


def require_pepit() -> None:
    advice = f"pep-run works with PEPit {' and '.join(SUPPORTED)}: pip install 'pep-run[pepit]'"
    if util.find_spec("PEPit") is None:
        raise UnsupportedError(f"PEPit is not installed. {advice}")
    try:
        version = metadata.version("PEPit")
    except metadata.PackageNotFoundError:
        raise UnsupportedError(f"this copy of PEPit was not installed, so its version is unknown. {advice}") from None
    if version not in SUPPORTED:
        raise UnsupportedError(f"PEPit {version} is installed. {advice}")
