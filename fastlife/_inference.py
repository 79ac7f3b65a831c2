"""Only so that pickles of release 0.1 open, which name classes by the modules that then held them."""

from ._app.former_homes import stand_in_for

__path__ = stand_in_for(__name__)
