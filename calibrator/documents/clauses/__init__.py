"""What each clause says, ready for its template. A new kind of analysis adds a class here, and a template."""

from calibrator.catalogue import Edition
from calibrator.documents.clauses.clause import Clause
from calibrator.documents.clauses.codes import CodeClause
from calibrator.documents.clauses.factors import FactorsClause
from calibrator.documents.clauses.menus import MenuClause
from calibrator.documents.clauses.reliability import ReliabilityClause
from calibrator.documents.clauses.selections import SelectionClause
from calibrator.documents.clauses.targets import DesignTargetClause, IndexTargetClause

_CLAUSES: dict[tuple[str, str | None], type[Clause]] = {
    ("menus", None): MenuClause,
    ("selections", None): SelectionClause,
    ("factors", None): FactorsClause,
    ("reliability", None): ReliabilityClause,
    ("targets", "index"): IndexTargetClause,
    ("targets", "design"): DesignTargetClause,
    ("codes", None): CodeClause,
}
KINDS = tuple(dict.fromkeys(kind for kind, _ in _CLAUSES))


def clause_of(edition: Edition, analysis: str) -> Clause:
    kind = edition.kinds[analysis]
    return _CLAUSES[kind, edition.outline[kind][analysis].get("model")](edition, analysis)
