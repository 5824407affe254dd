"""`python -m cmix_widgets` is the `cmix` command, for when that is not on the PATH."""

from .course.command import main

raise SystemExit(main())
