"""The refusals that need no database, so that `run` and `estimate` make the same ones."""

from graphkin._job.job import Job, part, require_seeds
from graphkin._job.parts import Outputs, Seeding
from graphkin._methods.classify import check_settings
from graphkin._methods.core.problem import Settings
from graphkin._network.cluster import require_extra
from graphkin._outputs.files import check_targets
from graphkin.errors import InputError


def preflight(job: Job) -> None:
    require_seeds(part(job, Seeding))
    check_settings(job.method, Settings(job.noise, job.tau, job.lambda_, job.relaxation))
    if job.index and not job.label:
        raise InputError("--index needs a label to index. Give --label.")
    if job.scheduler:
        require_extra()
    check_targets(part(job, Outputs))
