"""A run's result, for a person: what was found, how good it is, and what to do next."""

from typing import TYPE_CHECKING, Any

from graphkin._base.spelling import display_names
from graphkin._base.wording import count, shown
from graphkin._db.cypher import browser
from graphkin._job.parts import Target
from graphkin._outputs.phrases import BASES, about, confusions, has_trusted, wrong_seeds
from graphkin_cli.terminal import say, table, visible, warn

if TYPE_CHECKING:
    from graphkin import Result

_SHOWN, _RARE = 20, 3

_VAGUE = 0.1
"""The noise interval is told if it reaches so far above the noise that was acted on."""


def print_summary(result: "Result", *, verbose: bool = False) -> None:
    if result.only_new:
        _print_new(result)
        return
    seconds = result.seconds
    through = f" linked through {result.through:,} others" if result.through else ""
    seeds = count(result.seeds, "seed")
    if len(result.sources) > 1:
        given = sum(source["seeds"] for source in result.sources)
        seeds = f"{count(given, 'seed')} on {count(result.seeds, 'node')}"
    say(
        f"Read {count(result.nodes, 'node')}{through}, "
        f"{count(result.relationships, 'relationship')} and {seeds} in "
        f"{seconds['read']:.1f} s. Classified with {result.method} in {seconds['solve']:.1f} s."
    )
    if verbose:
        _print_details(result)
    say()
    names = display_names([entry["community"] for entry in result.communities])
    columns = ["size", "seeds"]
    columns += ["mean_confidence"] * (result.basis != "ranking") + ["conductance"] * verbose
    table(
        ("class", *(column.removeprefix("mean_") for column in columns)),
        [
            (name, *(entry[column] for column in columns))
            for name, entry in zip(names[:_SHOWN], result.communities, strict=False)
        ],
    )
    _print_more(len(names))
    if result.multi and (assigned := result.nodes - result.unassigned):
        each = sum(entry["size"] for entry in result.communities) / assigned
        say(f"Classes:   {each:.1f} a node on average. A node counts in each of its classes.")
    if len(result.sources) > 1:
        _print_sources(result)
    _print_assessment(result)
    say()
    _print_ending(result)
    for warning in result.warnings:
        warn(warning)


def _print_new(result: "Result") -> None:
    say(f"Found {count(result.nodes, 'node')} with no prediction.")
    if found := [entry for entry in result.communities if entry["size"]]:
        names = display_names([entry["community"] for entry in found])
        columns = ["size"] + ["mean_confidence"] * (result.basis != "ranking")
        rows = [(name, *map(own.get, columns)) for name, own in zip(names, found, strict=True)]
        say()
        table(("class", *(name.removeprefix("mean_") for name in columns)), rows[:_SHOWN])
        _print_more(len(rows))
    if result.unreached:
        say(f"Nothing tells the class of {count(result.unreached, 'node')}, left unassigned.")
    if result.unfamiliar:
        say(f"{count(result.unfamiliar, 'node')} unlike all that the model knows, left unassigned.")
    if unsure := result.unassigned - result.unreached - result.unfamiliar:
        say(f"{count(unsure, 'node')} below --min-confidence, left unassigned.")
    if result.status == "dry-run":
        say(f"Dry run: nothing was written. {count(result.pending, 'node')} would change.")
    else:
        say(f"Wrote {visible(result.write)} on {count(result.changed, 'node')}.")
    for warning in result.warnings:
        warn(warning)


def _print_details(result: "Result") -> None:
    say(
        f"  {count(result.pairs, 'linked pair')}, {result.parallel:,} parallel or opposite, "
        f"{count(result.self_loops, 'self-loop')} and {result.zero_weight:,} of weight 0 dropped."
    )
    if result.parameters:
        say("  " + ", ".join(f"{k} {_short(v)}" for k, v in result.parameters.items()))


def _print_sources(result: "Result") -> None:
    sources = result.sources
    if len(sources) > _SHOWN:
        sources = sorted(sources, key=lambda source: (not source["trusted"], -source["seeds"]))
    table(
        ("source", "seeds", "coverage", "accuracy", "commonest mistakes"),
        [
            (
                source["source"],
                source["seeds"],
                source["seeds"] / result.nodes,
                source["accuracy"],
                confusions(source, 2),
            )
            for source in sources[:_SHOWN]
        ],
    )
    _print_more(len(sources))


def _print_more(rows: int) -> None:
    if rows > _SHOWN:
        say(f"  and {rows - _SHOWN} more, which --json lists.")
    say()


def _quality(result: "Result") -> list[str]:
    if result.basis == "ranking":
        return ["not known from members alone; `graphkin candidates` ranks all the nodes."]
    if (f1 := result.expected_micro_f1) is not None:
        return [
            f"the inferred lists should have a micro F1 of {about(f1)}; see `graphkin evaluate`."
        ]
    if result.rare:
        return list(map(_of_rare, result.rare[:_RARE]))
    if (expected := result.expected_accuracy) is not None:
        return [
            f"{about(expected)} of the inferred nodes should be right; see `graphkin evaluate`."
        ]
    return []


def _of_rare(rare: dict[str, Any]) -> str:
    name = shown(rare["community"])
    if not rare["named"]:
        return f"no further node is named {name}; `graphkin candidates` lists the likeliest."
    recall = f", and they are {about(rare['recall'])} of those to find" if rare["recall"] else ""
    nodes = count(rare["named"], "node")
    return f"{about(rare['precision'])} of the {nodes} newly named {name} should be right{recall}."


def _is_unchecked(result: "Result") -> bool:
    return 2 * result.seeds > result.nodes and not has_trusted(result) and not result.multi


def _doubtful(result: "Result") -> str:
    if all(source["trusted"] for source in result.sources):
        return "none, since every seed is trusted."
    verb = "seem" if result.method == "auto" else "are taken to be"
    verb = "are" if result.basis == "ranking" else verb
    found = count(result.suspects, "doubtful seed")
    if len(result.sources) > 1:
        found = f"a doubtful seed on {count(result.suspects, 'node')}"
    listing = "; `graphkin suspects` lists them" * bool(result.suspects)
    if result.noise_interval and result.noise < 0.005 and not result.suspects:
        return "no seed is shown to be wrong; `graphkin suspects` ranks them all."
    whose = "seeds' classes" if result.multi else "seeds"
    return f"{wrong_seeds(result)} of the {whose} {verb} wrong, with {found}{listing}."


def _print_assessment(result: "Result") -> None:
    quality = _quality(result)
    if _is_unchecked(result):
        whole = " for the whole" * bool(quality)
        none = "no fair sample" if any(own["picked"] for own in result.sources) else "none"
        quality.insert(0, f"not known{whole}, since most nodes have a seed and {none} is trusted.")
    if not quality and result.method == "auto" and not result.only_new:
        quality = ["the seeds cannot show it; `graphkin evaluate` says why."]
    quality = quality or ["`graphkin evaluate` estimates it from the seeds."]
    say("Quality:   " + "\n           ".join(quality))
    if result.method == "auto":
        say(f"Basis:     {result.basis}. {BASES[result.basis]}")
    if record := result.track_record:
        sure = "score" if result.basis == "ranking" else "confidence"
        say(
            f"Record:    {record['agreement']:.0%} of what graphkin had written on "
            f"{count(record['seeds'], 'new seed')} agrees with them, at a mean {sure} of "
            f"{record['claimed']:.0%}.\n           New seeds may be a biased sample."
        )
    if len(result.evidence) > 1:
        shares = (f"{visible(part['source'])} {part['share']:.0%}" for part in result.evidence[:6])
        say(f"Evidence:  {', '.join(shares)}.")
    say(f"Doubtful:  {_doubtful(result)}")
    least, most = result.noise_interval or (0, 0)
    if most - result.noise > _VAGUE and result.basis != "ranking":
        say(
            f"           Anything from {least:.0%} to {most:.0%} may be wrong. Give --noise if you "
            "know, or check a sample: `graphkin suggest --audit 100`."
        )
    if result.unreached:
        say(f"           No seed reaches {count(result.unreached, 'node')}, left unassigned.")
    if result.unfamiliar:
        say(f"           {count(result.unfamiliar, 'node')} unlike every seed, left unassigned.")
    if unsure := result.unassigned - result.unreached - result.unfamiliar:
        say(f"           {count(unsure, 'node')} below --min-confidence, left unassigned.")
    if result.basis == "ranking" or _is_unchecked(result):
        say("Next:      `graphkin suggest --audit 100` draws a sample to check, which measures it.")
    else:
        say("Next:      `graphkin suggest` names the nodes whose class would help most.")


def _print_ending(result: "Result") -> None:
    name = visible(result.write)
    if result.status == "dry-run":
        say(f"Dry run: nothing was written. {count(result.pending, 'node')} would change.")
    elif result.status == "unchanged":
        say(f"Unchanged: {name} is up to date, and no node was written.")
    else:
        say(
            f"Wrote {name}, {name}_confidence and, on seeds, {name}_suspect: "
            f"{count(result.changed, 'node')} changed in {result.seconds['write']:.1f} s."
        )
    removed, kept = ("Removed", "Kept") if result.run else ("It would remove", "It would keep")
    if result.removed:
        say(f"{removed} the prediction from {count(result.removed, 'node')}.")
    if result.kept:
        say(f"{kept} someone else's values on {count(result.kept, 'node')}.")
    if result.run:
        sizes = browser.for_job(Target(result.label, result.write), multi=result.multi)[0][2]
        say("Look at it with:\n  " + sizes.replace("\n", "\n  "))


def _short(value: Any) -> str:
    return f"{value:.3g}" if isinstance(value, float) else str(value).lower()
