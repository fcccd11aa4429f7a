"""What the loop needs of a relation or a group."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

import pandas as pd

from comove.base.errors import ComoveError, in_words
from comove.base.runner import Runner
from comove.config.job import Job
from comove.records.groups import GroupResult
from comove.records.results import RelationResult, SeriesState
from comove.sources.series import Snapshot
from comove.stats.groups.results import GroupAnalysis
from comove.stats.summary import Analysis
from comove.warehouse.connection import Warehouse
from comove.warehouse.series_cache import SeriesCache

logger = logging.getLogger(__name__)

ResultType = TypeVar("ResultType", RelationResult, GroupResult)
AnalysisType = TypeVar("AnalysisType", Analysis, GroupAnalysis)


@dataclass(frozen=True)
class Context:
    """What all the evaluations of a run share. `states` are the series', by id."""

    job: Job
    series_cache: SeriesCache
    states: Mapping[str, SeriesState]
    runner: Runner

    @property
    def warehouse(self) -> Warehouse:
        return self.series_cache.warehouse

    @property
    def is_of_the_past(self) -> bool:
        """Whether the data are those of an earlier day, on which some declared dates were still to come."""
        return bool(self.job.as_of or self.job.vintage)


class Attempt:
    """Work whose failure is kept as its `error`, and does not stop the run."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.error: str | None = None

    @contextmanager
    def containing_failure(self) -> Iterator[None]:
        try:
            yield
        except (ComoveError, MemoryError) as error:
            self.error = in_words(error)
        except (ArithmeticError, LookupError, ValueError) as error:
            logger.exception("Unexpected failure in %s", self.name)
            self.error = f"comove failed unexpectedly ({type(error).__name__}: {error}). This is a bug."


class Evaluation(Attempt, ABC, Generic[ResultType, AnalysisType]):
    """A relation or a group on its way through the stages. `previous` is its last published result."""

    analysis_type: type[AnalysisType]

    def __init__(self, name: str, previous: ResultType | None, context: Context) -> None:
        super().__init__(name)
        self.previous: ResultType | None = previous
        self.context = context
        self.analysis: AnalysisType | None = None
        self.analysis_hash: str | None = None

    @cached_property
    def input_hash(self) -> str:
        return self.hash_inputs()

    @property
    def unchanged(self) -> ResultType | None:
        """The previous result, if it succeeded on these very inputs and the run is not forced."""
        previous = None if self.context.job.force else self.previous
        return previous if previous and previous.analysis and previous.input_hash == self.input_hash else None

    @abstractmethod
    def hash_inputs(self) -> str:
        """A hash of its config, its series and the software. While that stays, nothing is aligned again."""

    @abstractmethod
    def align(self) -> None:
        """Run the stage `transform`."""

    @abstractmethod
    def validate(self) -> None:
        """Run the stage `validate`, which raises if what was aligned cannot be tested."""

    @abstractmethod
    def plan_analysis(self) -> tuple[str, Callable[[], AnalysisType]]:
        """The hash under which its analysis is stored, and the work that computes it, which can be pickled."""

    @abstractmethod
    def result(self) -> ResultType:
        """Its result, with what has changed since the previous one."""

    @property
    @abstractmethod
    def inputs(self) -> dict[str, Snapshot]:
        """Those of its series that the warehouse has, by id."""

    @property
    @abstractmethod
    def quoted_tables(self) -> dict[str, pd.DataFrame]:
        """The tables from which the histories of this run's fair values are derived, by their hashes."""

    @property
    @abstractmethod
    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that were aligned in this run, by their hashes."""
