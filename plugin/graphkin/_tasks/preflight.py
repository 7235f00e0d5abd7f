"""The refusals that need no database, so that `run` and `estimate` make the same ones."""

from graphkin._job.job import Job, part, require_seeds
from graphkin._job.parts import Outputs, Seeding
from graphkin._methods.classify import check_settings
from graphkin._methods.core.seeds import Settings
from graphkin._network.cluster import require_extra
from graphkin._outputs.files import check_targets
from graphkin.errors import InputError


def preflight(job: Job) -> None:
    require_seeds(part(job, Seeding))
    check_settings(job.method, Settings(job.noise, job.tau, job.lambda_, job.relaxation))
    if job.index and not job.label:
        raise InputError("--index needs a label to index. Give --label.")
    if job.relationship_query and (job.store_model or job.only_new):
        raise InputError(
            "A stored model needs the links around one node, and --relationship-query can only "
            "give all of them. Name the links with --type and --through, or leave out "
            "--store-model and --only-new."
        )
    if job.only_new and job.overwrite:
        raise InputError(
            "--only-new writes only to nodes that have no value, and --overwrite replaces values. "
            "Give one of them."
        )
    if job.only_new and job.report:
        raise InputError(
            "--report needs the whole graph, which --only-new does not read. Give one of them."
        )
    if job.scheduler and not job.only_new:
        require_extra()
    check_targets(part(job, Outputs))
