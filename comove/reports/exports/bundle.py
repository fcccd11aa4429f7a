"""Which files an export has. Each kind imports its libraries only when its files must be made."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from comove.base.hashing import hash_of
from comove.base.writing.outputs import DEVICE_NAME
from comove.config.schema import ExportKind
from comove.reports.content import Content
from comove.reports.rendering import Page, slug
from comove.warehouse.connection import Warehouse

WORKBOOK, REFERENCES = "comove.xlsx", "references.bib"

Files = Mapping[str, bytes]


@dataclass(frozen=True)
class Export:
    """Files that are made together, by their paths. `inputs` is a hash of all that they are made from."""

    key: str
    inputs: str
    make: Callable[[], Files]


def exports_of(
    content: Content,
    warehouse: Warehouse,
    pages: Sequence[Page],
    kinds: Collection[ExportKind],
    names: Collection[str] = (),
) -> Iterator[Export]:
    """Those of the named relations and groups, or of all."""
    pages = [page for page in pages if page.kind in ("relations", "groups") and (page.name in names or not names)]
    chosen, run = [page.name for page in pages if not page.member], content.project.run
    # Of the run itself, exports say only this. So a night without news leaves them as they are.
    setting = (content.project.is_sample, run.as_of)
    of_all = hash_of(setting, [page.inputs for page in pages])
    if "workbook" in kinds:
        yield Export(WORKBOOK, of_all, partial(_workbook, content, warehouse, chosen))
    for page in pages if "charts" in kinds else ():
        yield Export(f"charts of {page.path}", hash_of(setting, page.inputs), partial(_charts, content, page))
    if "scripts" in kinds:
        relations = [page for page in pages if page.kind == "relations"]
        yield Export(REFERENCES, of_all, partial(_references, content, [page.name for page in relations]))
        for page in relations:
            inputs = hash_of(setting, page.inputs)
            yield Export(f"scripts of {page.path}", inputs, partial(_replication, content, page.name))


def file_stem(name: str) -> str:
    """A relation's or a group's name is safe as a file's, unless Windows reserves it."""
    return slug(name) if DEVICE_NAME.fullmatch(name) else name


def _workbook(content: Content, warehouse: Warehouse, names: Sequence[str]) -> Files:
    from comove.reports.exports.workbook import workbook

    return {WORKBOOK: workbook(content, warehouse, names)}


def _charts(content: Content, page: Page) -> Files:
    from comove.reports.exports.slides import slide_files, slides_of

    return {
        f"charts/{file_stem(page.name)}{ending}.{form}": picture
        for ending, slide in slides_of(page.prepare()["page"], content.project).items()
        for form, picture in slide_files(slide).items()
    }


def _references(content: Content, names: Sequence[str]) -> Files:
    from comove.reports.exports.references import bibliography

    series = {state.id: state for name in names for state in content.relations[name].series}
    return {REFERENCES: bibliography(series.values()).encode()}


def _replication(content: Content, name: str) -> Files:
    """A relation that could not be tested has nothing to replicate."""
    from comove.reports.exports.methods import methods_text
    from comove.reports.exports.scripts import replication_files, tested_table

    inputs, data = content.relations[name], content.tables[name]
    if data is None or inputs.result.analysis is None:
        return {}
    table = tested_table(inputs.result, data)
    texts = replication_files(inputs.result, table, data.index)
    texts["methods.md"] = methods_text(inputs.result, table, inputs.series, content.project)
    return {f"{file_stem(name)}/{file}": text.encode() for file, text in texts.items()}
