from labsite.formats.en.formats import *  # noqa: F403
