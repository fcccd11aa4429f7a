"""Jinja, the assets, and the addresses of pages."""

import re
import shutil
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import quote

from jinja2 import (
    BaseLoader,
    ChoiceLoader,
    Environment,
    FileSystemLoader,
    PrefixLoader,
    StrictUndefined,
    TemplateError,
    TemplateNotFound,
    TemplateSyntaxError,
)
from jinja2.loaders import split_template_path
from jinja2.meta import find_referenced_templates
from jinja2.runtime import Context, Macro
from markupsafe import Markup, escape

from comove import __version__
from comove.base import formatting, periods
from comove.base.errors import ComoveError
from comove.base.hashing import hash_of
from comove.base.text import decode
from comove.base.writing.outputs import DEVICE_NAME
from comove.config.job import Job
from comove.records.results import RelationResult
from comove.records.units import capitalised
from comove.reports.words.narrative import CAUSE_WORDS, verdict_changed

FOLDER = Path(__file__).parent
# Among 200 names without a Latin letter, two would share the usual six digits in one group of a thousand.
MEMBER_DIGITS = 12


class ReportError(ComoveError):
    """A template could not be rendered."""


def slug(name: str) -> str:
    """A file name that no id can turn into a path or a device, and that no two ids share."""
    return name if _is_plain(name) else _with_hash(name, 6)


def member_slug(name: str) -> str:
    """As `slug`, but for free text. A name that could pass for another's slug gets a hash of its own.

    The config refuses members that differ only in letter case.
    """
    looks_hashed = re.search(f"-[0-9a-f]{{{MEMBER_DIGITS}}}$", name, re.IGNORECASE)
    return name if _is_plain(name) and not looks_hashed else _with_hash(name, MEMBER_DIGITS)


def _is_plain(name: str) -> bool:
    return _safe_characters(name) == name and not DEVICE_NAME.fullmatch(name)


def _with_hash(name: str, digits: int) -> str:
    return f"{_safe_characters(name).strip('-') or 'x'}-{hash_of(name)[:digits]}"


def _safe_characters(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9_-]+", "-", name)[:64]


def prose(text: str) -> Markup:
    """Escape a message, and set its `commands` as code."""
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def unbroken_dates(text: str) -> Markup:
    """Escape a text, and keep a browser from breaking its dates at their hyphens."""
    return Markup(re.sub(r"\b\d{4}(-\d\d){1,2}\b", r'<span class="tight">\g<0></span>', str(escape(text))))


@dataclass(frozen=True)
class Links:
    """Addresses as seen from one page. `root` leads to its report, and `top` to the latest one."""

    root: str = ""
    top: str = ""
    single_file: bool = False

    def page(self, kind: str, name: str = "") -> str:
        if self.single_file:
            return f"#{self.anchor(kind, name)}"
        return f"{self.top if kind == 'runs' else self.root}{self.path(kind, name)}"

    def relation(self, result: RelationResult) -> str:
        """A relation's page, or a named relation's place on its system's."""
        page = self.page("relations", result.name)
        return f"{'' if self.single_file else page}#{self.anchor_of(result)}" if result.part else page

    def member(self, group: str, member: str) -> str:
        """The page of a group's member. One that was left out has none."""
        if self.single_file:
            return f"#{self.anchor('groups', group, member)}"
        return f"{self.root}{self.path('groups', group, member)}"

    def export(self, folder: str, file: str) -> str:
        return f"{self.root}data/{folder}/{quote(file)}"

    @staticmethod
    def path(kind: str, name: str = "", member: str = "") -> str:
        if member:
            return f"{kind}/{slug(name)}/{member_slug(member)}.html"
        return f"{kind}/{slug(name)}.html" if name else f"{kind}.html"

    @classmethod
    def folder(cls, kind: str, name: str = "", member: str = "") -> str:
        """Where a page's exports lie, under data/. No slug has a dot, so none takes the name of an exported file."""
        return cls.path(kind, name, member).removesuffix(".html")

    @staticmethod
    def anchor(kind: str, name: str = "", member: str = "") -> str:
        if member:
            return f"{kind}-{slug(name)}.{member_slug(member)}"
        return f"{kind}-{slug(name)}" if name else kind

    @classmethod
    def anchor_of(cls, result: RelationResult, kind: str = "relations") -> str:
        """No slug has a dot, so a named relation shares its anchor with no other."""
        return cls.anchor(kind, result.name) + (f".{slug(result.part)}" if result.part else "")


@dataclass(frozen=True)
class ExportFolder:
    """Where a page's exports are written, and how the page links to that folder."""

    path: Path
    link: str


@dataclass(frozen=True)
class Page:
    """One page of the report.

    `prepare` gives its template's variables, and `export` writes its tables from them into a folder.

    `inputs` is a hash of all that it shows. Without one it is rendered every time.

    The page of a group's `member` has the group's kind and name.
    """

    kind: str
    name: str
    title: str
    template: str
    prepare: Callable[[], dict[str, Any]] = dict
    inputs: str | None = None
    export: Callable[[dict[str, Any], ExportFolder], None] | None = None
    member: str = ""

    @property
    def path(self) -> str:
        return Links.path(self.kind, self.name, self.member)

    @property
    def anchor(self) -> str:
        return Links.anchor(self.kind, self.name, self.member)

    @property
    def exports(self) -> str:
        return f"data/{Links.folder(self.kind, self.name, self.member)}"

    def links(self, to_top: str = "") -> Links:
        root = "../" * self.path.count("/")
        return Links(root, root + to_top)


@cache
def assets() -> dict[str, Path]:
    plotly = find_spec("plotly")  # found, not imported: only its script is needed
    assert plotly
    script = Path(str(plotly.origin)).parent / "package_data" / "plotly.min.js"
    return {path.name: path for path in (FOLDER / "assets" / "style.css", script, FOLDER / "assets" / "charts.js")}


def copy_assets(folder: Path) -> None:
    (folder / "assets").mkdir()
    for name, path in assets().items():
        shutil.copyfile(path, folder / "assets" / name)


def inline_assets() -> dict[str, Markup]:
    def unable_to_end_its_tag(text: str) -> Markup:
        return Markup(re.sub("</(?=script)", r"<\\/", text, flags=re.IGNORECASE))

    return {name: unable_to_end_its_tag(path.read_text(encoding="utf-8")) for name, path in assets().items()}


def read_template(path: Path) -> str:
    """A user's, in whichever encoding their editor saved it."""
    try:
        return decode(path.read_bytes(), path)
    except ValueError as error:
        raise ReportError(f"Cannot read {path}: {error}.") from None


@dataclass(eq=False)
class _UsersTemplates(BaseLoader):
    folder: Path

    def get_source(self, environment: Environment, template: str) -> tuple[str, str, None]:
        path = self.folder.joinpath(*split_template_path(template))
        if not path.is_file():
            raise TemplateNotFound(template)
        return read_template(path), str(path), None


class _WithEarlierMacros(Context):
    """A macros.html that was copied from an earlier release lacks some macros' last argument, and only shows less."""

    GAINED = {"verdict": "pvalue", "charts": "size"}

    def call(self, function: Any, /, *arguments: Any, **named: Any) -> Any:
        gained = self.GAINED.get(function.name) if isinstance(function, Macro) else None
        if gained and gained not in function.arguments:
            arguments = arguments[: len(function.arguments)]
            named.pop(gained, None)
        return super().call(function, *arguments, **named)


class Renderer:
    """A template in `overrides` replaces the one of its name, which it can reach as `comove/NAME`."""

    def __init__(self, overrides: Path | None = None) -> None:
        self._overrides = overrides
        built_in = FileSystemLoader(FOLDER / "templates")
        loaders: list[BaseLoader] = [_UsersTemplates(overrides)] if overrides else []
        self.environment = Environment(
            loader=ChoiceLoader([*loaders, PrefixLoader({"comove": built_in}), built_in]),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            auto_reload=False,
        )
        if overrides:
            self.environment.context_class = _WithEarlierMacros
        self.environment.filters |= {
            "pvalue": formatting.format_pvalue,
            "p_equals": formatting.p_equals,
            "preposition": periods.preposition,
            "fixed": formatting.fixed,
            "counted": formatting.counted,
            "slug": slug,
            "prose": prose,
            "unbroken_dates": unbroken_dates,
            "capitalised": capitalised,
        }
        self.environment.globals |= {
            "VERDICT_WORDS": formatting.VERDICT_WORDS,
            "group_verdict_words": formatting.group_verdict_words,
            "is_borderline": formatting.is_borderline,
            "CAUSE_WORDS": CAUSE_WORDS,
            "version": __version__,
            "verdict_changed": verdict_changed,
        }

    def render(self, template: str, **context: Any) -> Markup:
        try:
            return Markup(self.environment.get_template(template).render(context))
        except TemplateSyntaxError as error:
            raise ReportError(f"{error.filename}, line {error.lineno}: {error.message}") from None
        except (TemplateError, TypeError) as error:  # the latter if a macro is called with arguments that it lacks
            if isinstance(error, TypeError) and not self._overrides:
                raise  # comove's own fault, whose traceback is needed
            raise ReportError(f"The template {template} could not be rendered: {error}") from None


@cache
def builtin_renderer() -> Renderer:
    """The renderer of comove's templates, which a process compiles once. A user's templates may change between runs."""
    return Renderer()


def renderer_of(job: Job) -> Renderer:
    templates = job.config.report.templates
    return Renderer(job.folder / templates) if templates else builtin_renderer()


def compile_nightly_templates(job: Job) -> None:
    """Compile ahead those that even a quiet night renders. A user's are compiled when a run needs them."""
    if not job.config.report.templates:
        for template in ("layout.html", "index.html", "morning-note.html", "macros.html"):
            builtin_renderer().environment.get_template(template)


def users_templates(job: Job) -> dict[str, str]:
    """The texts of those that are in use. Their folder may hold anything else."""
    texts: dict[str, str] = {}
    folder, waiting = job.config.report.templates, [path.name for path in (FOLDER / "templates").glob("*.html")]
    while folder and waiting:
        name = waiting.pop()
        if name not in texts and (path := job.folder / folder / name).is_file():
            texts[name] = read_template(path)
            with suppress(TemplateSyntaxError):  # rendering reports it, with its line
                waiting += filter(None, find_referenced_templates(builtin_renderer().environment.parse(texts[name])))
    return texts


def rendered_body(page: Page, draft: Path, renderer: Renderer | None = None, content: object = None) -> Markup:
    """Write a page's exports, and give its body. comove's own template of a relation needs no more than the page."""
    context, links = page.prepare(), page.links()
    if page.export:
        (draft / page.exports).mkdir(parents=True, exist_ok=True)
        page.export(context, ExportFolder(draft / page.exports, links.root + page.exports))
    return (renderer or builtin_renderer()).render(page.template, report=content, links=links, **context)


def write_page(
    renderer: Renderer, page: Page, content: object, folder: Path, body: Markup | None = None, to_top: str = ""
) -> str:
    """Put the page's body into the layout, and give what was written."""
    common = {"report": content, "links": page.links(to_top)}
    body = renderer.render(page.template, **common, **page.prepare()) if body is None else body
    html = renderer.render(
        "layout.html", **common, title=page.title, kind=page.kind, sections={"page": body}, inline=None
    )
    (path := folder / page.path).parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(html.encode())
    return html
