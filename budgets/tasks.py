import json
from typing import Any

from celery import shared_task
from pydantic import TypeAdapter

from budgets.gum.monte_carlo import Simulation
from budgets.importing.record_files import simulate_point
from budgets.procedures import evaluate, read_record
from budgets.records.record import MonteCarloOptions
from labcore.jobs.models import Job
from labcore.jobs.running import Progress, run_job
from labcore.schema import read

SIMULATIONS = TypeAdapter(dict[str, Simulation])


def _simulate(job: Job, progress: Progress) -> dict[str, Any]:
    record, settings = (
        read_record(json.loads(job.arguments["record"])),
        read(MonteCarloOptions, job.arguments["settings"]),
    )
    points = evaluate(record).points
    simulations: dict[str, Simulation] = {}
    for point in points:
        simulations[point.place] = simulate_point(
            record, point, settings, lambda done: progress((len(simulations) + done / settings.trials) / len(points))
        )
    return {"simulations": SIMULATIONS.dump_python(simulations, mode="json")}


@shared_task(is_heavy=True)
def run_monte_carlo(job_id: int) -> None:
    run_job(job_id, _simulate)
