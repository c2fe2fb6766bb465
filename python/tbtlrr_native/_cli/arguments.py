import argparse
import re
from pathlib import Path
from typing import Any

from .. import _METHODS, __version__

METHODS = ("auto", *map(str.lower, _METHODS))
_INPUT = "pictures, or folders or archives of them; or .mat, .npy, .npz, IDX, CSV or Parquet files"
# The values of `_add_reading`'s options that are passed on as they are.
READING = ("size", "variable", "sample_axis", "shape", "order", "encoding", "decimal", "min_size")


def _sides(text: str, counts: tuple[int, ...], example: str) -> tuple[int, ...]:
    parts = re.split("[xX,]", text)
    if len(parts) not in counts or not all(part.isdecimal() and int(part) for part in parts):
        raise argparse.ArgumentTypeError(f"{text!r} is not like {example}")
    return tuple(map(int, parts))


def _size(text: str) -> tuple[int, ...]:
    return (_sides(text, (1, 2), "64 or 64x48") * 2)[:2]


def _shape(text: str) -> tuple[int, ...] | str:
    return text if text == "table" else _sides(text, (2, 3), "32x32, 32x32x3 or table")


def _count(text: str) -> int:
    return _sides(text, (1,), "32")[0]


def _cluster_count(text: str) -> int | str:
    return text if text == "auto" else _sides(text, (1,), "10 or auto")[0]


def _number(text: str) -> float | str:
    try:
        return text if text == "auto" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number or auto") from None


def _names(text: str) -> list[str]:
    return [] if text == "none" else [name.strip() for name in text.split(",")]


def _method(text: str) -> str:
    return text.lower().replace("-", "")


class _Once(argparse.Action):
    """argparse would keep the last of an option's values, and drop the others."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        args: argparse.Namespace,
        value: Any,
        flag: str | None = None,
    ) -> None:
        given = vars(args).setdefault("given_options", {})
        if given.setdefault(self.dest, value) != value:
            parser.error(f"{flag} is given twice, with different values")
        setattr(args, self.dest, value)


def _add_reading(command: argparse.ArgumentParser, sorts: bool = False) -> None:
    count = "*" if sorts else "+"
    command.add_argument("input", type=Path, nargs=count, metavar="INPUT", help=_INPUT)
    add = command.add_argument_group("reading the input (all worked out by default)").add_argument
    add("--size", type=_size, metavar="HxW", help="resize the images, as in 64 or 64x48")
    add("--variable", metavar="NAME", help="the variable that holds the images")
    if not sorts:
        add("--labels", metavar="NAME", help="true labels: a variable, column or CSV file, or none")
    add("--sample-axis", type=int, metavar="N", help="the axis that counts the images, from 0")
    add("--shape", type=_shape, metavar="HxW[xC]", help="shape of flattened images, or 'table'")
    add("--order", choices=("row", "column"), help="how the images were flattened")
    add("--encoding", help="the encoding of a CSV file, or of old file names")
    add("--decimal", choices=(".", ","), metavar="MARK", help="a CSV file's decimal mark: . or ,")
    purpose = "leave out pictures or folders of such names; may be repeated"
    add("--exclude", action="append", metavar="PATTERN", help=purpose)
    purpose = "leave out pictures with a side under N pixels"
    add("--min-size", type=_count, metavar="N", help=purpose)
    add("--skip-unreadable", action="store_true", help="list damaged pictures and go on")


def _add_command(commands: Any, name: str, purpose: str, example: str) -> argparse.ArgumentParser:
    command: argparse.ArgumentParser = commands.add_parser(
        name, help=purpose, description=purpose, epilog=f"example: tbtlrr {name} {example}"
    )
    command.register("action", None, _Once)
    command.add_argument("--json", action="store_true", help="print the summary as JSON")
    command.add_argument("-j", "--jobs", type=int, metavar="N", help="threads (default: all cores)")
    return command


def _add_backbone(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add(
        "--backbone",
        metavar="NAME",
        help="auto (the default), best (adds SigLIP: 813 MB), dinov2, dinov2-fast, dinov2-fine, "
        "none, an ONNX file or a folder of weights",
    )
    add("--backbone-size", type=_size, metavar="HxW", help="the input size of an ONNX file")
    add("--no-cache", action="store_true", help="do not keep or reuse the backbone's vectors")


def _add_classes(command: argparse.ArgumentParser, more: str = "") -> None:
    purpose = f"name the pictures from these words, with --backbone best{more}"
    command.add_argument("--classes", type=_names, metavar="NAME,NAME,...", help=purpose)


def _add_labelling(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("-o", "--output", type=Path, required=True, metavar="CSV", help="where the labels go")
    add("--export", type=Path, metavar="DIR", help="copy the images into a folder for each cluster")
    add("--link", action="store_true", help="make --export link to the files, and not copy them")
    _add_backbone(command)
    purpose = "read and label on the workers of this Dask scheduler"
    add("--scheduler", metavar="ADDRESS", help=purpose)


def _add_naming(command: argparse.ArgumentParser, recuts: bool = True) -> None:
    add = command.add_argument
    purpose = "write a page in which to see and name the clusters"
    add("--report", type=Path, metavar="HTML", help=purpose)
    purpose = "names for some images, in the columns name and label; may be repeated"
    add("--answers", type=Path, action="append", metavar="CSV", help=purpose)
    purpose = "a picture that is no near-copy, whatever it looks like; may be repeated"
    add("--not-a-copy", action="append", default=[], metavar="NAME", help=purpose)
    if recuts:
        purpose = "cut the fit's tree at K clusters, as the report's slider does"
        add("--recut", type=int, metavar="K", help=purpose)


def _add_sort(commands: Any) -> None:
    command = _add_command(
        commands, "sort", "sort images into folders, and keep them sorted", "photos --into sorted"
    )
    command.description = (
        "Sort images into a folder for each cluster. Rename folders and move pictures as you like, "
        "and run it again: it learns from that, and files what is new. Inputs and options are "
        "remembered, and the originals are never changed."
    )
    add = command.add_argument
    add("--into", type=Path, required=True, metavar="DIR", help="the sorted folder")
    purpose = "how many clusters (default: an estimate); another K regroups the unnamed folders"
    add("-k", "--clusters", type=_cluster_count, metavar="K", help=purpose)
    _add_classes(command, "; none forgets them")
    purpose = "link to new pictures, and do not copy them"
    add("--link", action=argparse.BooleanOptionalAction, help=purpose)
    purpose = "a tree of class folders, whose pictures are taken with their labels; may be repeated"
    add("--labelled", type=Path, action="append", default=[], metavar="DIR", help=purpose)
    purpose = "let doubtful pictures, and those unlike every class, wait in the folder 'unsure'"
    add("--unsure", action=argparse.BooleanOptionalAction, help=purpose)
    either = command.add_mutually_exclusive_group().add_argument
    either("--open", action="store_true", help="then name and correct in a browser, until Ctrl-C")
    either("--dry-run", action="store_true", help="show the changes, and make none")
    either("--list-inputs", action="store_true", help="only list the inputs that are remembered")
    purpose = "take no more pictures from this input, whose copies stay; may be repeated"
    add("--forget-input", type=Path, action="append", default=[], metavar="PATH", help=purpose)
    _add_naming(command, recuts=False)
    _add_backbone(command)
    add("--seed", type=int, help="one seed gives one answer (default: 0)")
    _add_reading(command, sorts=True)


def _add_audit(commands: Any) -> None:
    command = _add_command(
        commands, "audit", "find wrong labels in a folder of classes", "cells -o suspects.csv"
    )
    add = command.add_argument
    add(
        "-o",
        "--output",
        type=Path,
        metavar="CSV",
        help="every labelled picture, the most suspect first",
    )
    _add_backbone(command)
    add("--seed", type=int, default=0, help="one seed gives one answer (default: 0)")
    _add_reading(command)


def _add_export(commands: Any) -> None:
    command = _add_command(
        commands, "export", "take the labels out of a sorted folder", "sorted -o labels.csv"
    )
    add = command.add_argument
    add("sorted", type=Path, metavar="SORTED", help="a folder that 'tbtlrr sort' keeps")
    add("-o", "--output", type=Path, metavar="TABLE", help="the labels, as .csv or .parquet")
    add("--model", type=Path, metavar="FILE", help="the taught model, for 'tbtlrr predict'")
    add("--folder", type=Path, metavar="DIR", help="a new folder of classes, for training")
    add(
        "--no-copies", action="store_true", help="leave near-copies out of the table and the folder"
    )
    add("--no-unsure", action="store_true", help="leave the unsure pictures out of them")


def _assignment(text: str) -> tuple[str, list[str]]:
    name, _, values = text.partition("=")
    if not name or "" in values.split(","):
        raise argparse.ArgumentTypeError(f"{text!r} is not like NAME=VALUE,VALUE")
    return name.replace("-", "_"), values.split(",")


def _add_compare(commands: Any) -> None:
    example = "faces --method tbtlrr --method llrr --noise sparse=0.1,0.2 -o table.tex"
    command = _add_command(commands, "compare", "score methods on labelled images", example)
    add, names = command.add_argument, (*METHODS, "kmeans")
    purpose = f"{', '.join(names)}; may be repeated (default: the paper's eight)"
    add("--method", type=_method, choices=names, action="append", metavar="NAME", help=purpose)
    purpose = "a table (.csv, .md, .tex) or the noise curves (.png, .pdf, .svg); may be repeated"
    add("-o", "--output", type=Path, action="append", metavar="FILE", help=purpose)
    add(
        "-k",
        "--clusters",
        type=_count,
        metavar="K",
        help="how many clusters (default: the classes)",
    )
    purpose = "tune on the labels, as in power=2,8; may be repeated. Other settings are auto"
    add("--grid", type=_assignment, action="append", metavar="OPTION=VALUES", help=purpose)
    purpose = "add sparse or gaussian noise, as in sparse=0.1,0.2; may be repeated"
    add("--noise", type=_assignment, action="append", metavar="KIND=LEVELS", help=purpose)
    add("--seeds", type=_count, default=3, metavar="N", help="runs of each method (default: 3)")
    add("--resume", type=Path, metavar="DIR", help="keep finished cases here, and do not redo them")
    _add_reading(command)


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="tbtlrr",
        description="Cluster images by tensor low-rank representation.",
        epilog="'tbtlrr COMMAND --help' lists a command's options.",
    )
    top.add_argument("--version", action="version", version=f"tbtlrr {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    _add_sort(commands)
    _add_audit(commands)
    _add_export(commands)
    example = "photos -k 8 -o labels.csv --report r.html"
    cluster = _add_command(commands, "cluster", "group images into clusters", example)
    add = cluster.add_argument
    purpose = "how many clusters (default: auto, an estimate)"
    add("-k", "--clusters", type=_cluster_count, default="auto", metavar="K", help=purpose)
    _add_classes(cluster)
    _add_labelling(cluster)
    _add_naming(cluster)
    add("--model", type=Path, metavar="FILE", help="save the model, for 'tbtlrr predict'")
    purpose = f"{', '.join(METHODS)} (default: auto, which needs no tuning)"
    add("--method", type=_method, choices=METHODS, default="auto", metavar="NAME", help=purpose)
    tune = cluster.add_argument_group(
        "the method's settings (each is auto by default)"
    ).add_argument
    tune("--lam", type=_number, help="weight of the sparse noise (not for --method auto)")
    tune("--beta", type=_number, help="weight of the dense noise (auto, tbtlrr and etlrr)")
    tune("--power", type=_number, help="exponent that sharpens a dense affinity (not for auto)")
    purpose = "the image axis along the tubes (not for the matrix methods)"
    tune("--tube-axis", choices=("auto", "width", "height", "channels", "none"), help=purpose)
    add("--seed", type=int, default=0, help="one seed gives one answer (default: 0)")
    _add_reading(cluster)

    predict = _add_command(
        commands, "predict", "label new images with a saved model", "model.npz new -o labels.csv"
    )
    predict.add_argument("model", type=Path, metavar="MODEL", help="from 'cluster --model'")
    purpose = "give -1 to an image unlike every cluster"
    predict.add_argument("--strangers", action="store_true", help=purpose)
    _add_labelling(predict)
    _add_reading(predict)

    denoise = _add_command(
        commands, "denoise", "remove noise and damage from images", "scans -o clean"
    )
    purpose = "a .npy, .npz, .mat or .tif file; .png for one picture; or else a new folder"
    denoise.add_argument("-o", "--output", type=Path, required=True, help=purpose)
    add = denoise.add_argument
    add("--sparse", type=Path, metavar="OUTPUT", help="also write the damage that was removed")
    add("--report", type=Path, metavar="HTML", help="show a few images before and after")
    layouts = ("auto", "aligned", "pictures", "bands", "subspace", "video")
    add("--layout", choices=layouts, help="what the images have in common (default: auto)")
    add("--lam", type=float, help="use TRPCA, with this weight; a smaller one removes more")
    _add_reading(denoise)

    _add_compare(commands)
    demo = _add_command(
        commands, "demo", "cluster scikit-learn's digits and print the scores", "--report r.html"
    )
    _add_naming(demo)
    demo.add_argument("-o", "--output", type=Path, metavar="CSV", help="where the labels go")
    demo.add_argument("--export", type=Path, metavar="DIR", help="write a folder for each cluster")
    return top
