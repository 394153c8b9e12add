from typing import Annotated

import typer

from lppgrid.cli.options import OriginalStudy, Plugins, StoreName, load_plugins


def verify(
    store: StoreName,
    recompute: Annotated[
        int, typer.Option(metavar="N", min=0, help="Also simulate N designs again, and compare.")
    ] = 0,
    study: OriginalStudy = None,
    plugins: Plugins = None,
) -> None:
    """Check every chunk of a store, and name any damage."""
    from lppgrid.sweep.reuse import verifying

    load_plugins(plugins)
    print(verifying.verify(store, recompute=recompute, study=study))
