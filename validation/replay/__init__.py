"""One module per family of functions; each registers its replayers with ``@replays``."""
