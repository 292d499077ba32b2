"""Each trial's figures and targets, as text."""

from benchmarks.trials import OURS


def figure(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:.1f}" if value >= 10 else f"{value:.2f}"


def title(trial):
    return f"{trial.engine} {trial.table}: {trial.name}"


def _outcome(target, timings):
    verdict = "met" if target.is_met(timings) else "MISSED"
    return f"{verdict:<6} {target.ratio(timings):7.2f}×  {target.wording}"


def lines(trial, result):
    facts = [f"rounds {result.rounds}"]
    if result.rows is not None:
        facts.append(f"rows {result.rows:,.0f}")
    if result.most_statements > 1 and trial.unit == "ms":
        facts.append(f"at most {result.most_statements} statements")
    found = [f"{title(trial)} ({', '.join(facts)})"]
    for name, timing in result.timings.items():
        ratio = timing.median / result.timings[OURS].median
        found.append(
            f"    {name:<23}{figure(timing.median):>8} {trial.unit}"
            f"   p95 {figure(timing.p95):>7}   {ratio:7.2f}×"
        )
    found += [f"    {_outcome(target, result.timings)}" for target in trial.targets]
    return "\n".join(found)


def targets(results):
    every = [
        (trial, target, result.timings)
        for trial, result in results.items()
        for target in trial.targets
    ]
    met = sum(target.is_met(timings) for _, target, timings in every)
    found = [f"{_outcome(target, timings):<60} {title(trial)}" for trial, target, timings in every]
    return "\n".join([*found, f"{met} of {len(every)} targets met"])


def everything(results):
    return "\n".join([*(lines(*each) for each in results.items()), "", targets(results), ""])
