"""On PYTHONPATH, it takes away what Windows lacks, in every Python process. It does not make this Windows."""

import errno
import fcntl
import multiprocessing.context
import os

_fsync, _open = os.fsync, os.open


def fsync(descriptor):
    if fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY:
        raise OSError(errno.EBADF, "Bad file descriptor")
    _fsync(descriptor)


def open_no_folder(path, *arguments, **options):
    if os.path.isdir(path):  # noqa: PTH112
        raise PermissionError(errno.EACCES, "Permission denied", path)
    return _open(path, *arguments, **options)


os.fsync, os.open = fsync, open_no_folder
for name in ("fork", "link", "nice", "sched_getaffinity", "O_DIRECTORY", "O_TMPFILE"):
    delattr(os, name)
del multiprocessing.context._concrete_contexts["fork"]
multiprocessing.context._default_context._default_context = multiprocessing.get_context("spawn")
