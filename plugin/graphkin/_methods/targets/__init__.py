"""What is to be predicted. A target owns its likelihood, its noise and its decision.

- `one_class`: each node has one class. The others change only what differs from it.
- `members`: all seeds are members of a class to find, and the rest has none.
- `lists`: a node may have several classes.
- `sources`: the first two where the seeds come from several sources, or from a trusted one.
"""

from graphkin._base.seed_table import SeedTable
from graphkin._methods.core.seeds import Settings
from graphkin._methods.targets.one_class import OneClass


def target_of(table: SeedTable, settings: Settings) -> OneClass:
    """A plain run imports no other."""
    mixed = table.several and not table.checked.all()
    members_only = settings.rest is not None and settings.rest not in table.classes
    if not (table.multi or mixed or members_only):
        return OneClass(table, settings)
    from graphkin._methods.targets.lists import Lists
    from graphkin._methods.targets.members import Members
    from graphkin._methods.targets.sources import MemberSources, Sources

    if table.multi:
        return Lists(table, settings)
    if members_only:
        return (MemberSources if mixed else Members)(table, settings)
    return Sources(table, settings)
