"""The `tdoa-tracking` command."""

from tdoa_tracking.threads import limit_blas_threads

limit_blas_threads()
