"""The first format. Released catalogues depend on this file: add a migration, never edit one."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    _create_editions()
    _create_results()
    _create_typed_tables()
    op.execute(
        "CREATE VIEW newest_analyses AS SELECT * FROM analyses "
        "WHERE edition = (SELECT max(edition) FROM editions WHERE editions.study = analyses.study)"
    )
    _forbid_changes(
        *("editions", "files", "edition_files", "analyses", "result_tables", "column_blocks"),
        *("situations", "menus", "selections", "factors", "targets"),
    )


def _optional(kind, *names):
    return [sa.Column(name, kind) for name in names]


def _required(kind, *names):
    return [sa.Column(name, kind, nullable=False) for name in names]


def _create(name, key, *parts, **options):
    op.create_table(name, *parts, sa.PrimaryKeyConstraint(*key, name=f"pk_{name}"), **options)


def _refers(table, parent, *columns):
    return sa.ForeignKeyConstraint(columns, [f"{parent}.{c}" for c in columns], name=f"fk_{table}_{parent}")


def _create_editions():
    _create(
        "editions",
        ["study", "edition"],
        *_required(sa.Text, "study"),
        *_required(sa.Integer, "edition"),
        *_required(sa.DateTime(timezone=True), "created"),
        *_optional(sa.Text, "title", "note"),
        *_optional(sa.Integer, "former_edition"),
        *_required(sa.Text, "version", "digest", "checksum", "filename"),
        *_required(sa.JSON, "libraries", "outline"),
        *_required(sa.Text, "study_file"),
    )
    _create("files", ["sha256"], *_required(sa.Text, "sha256"), *_required(sa.LargeBinary, "content"))
    _create(
        "edition_files",
        ["study", "edition", "path"],
        *_required(sa.Text, "study"),
        *_required(sa.Integer, "edition"),
        *_required(sa.Text, "path", "sha256"),
        _refers("edition_files", "editions", "study", "edition"),
        _refers("edition_files", "files", "sha256"),
    )


def _create_results():
    _create(
        "analyses",
        ["analysis_id"],
        *_required(sa.Integer, "analysis_id"),
        *_required(sa.Text, "study"),
        *_required(sa.Integer, "edition"),
        *_required(sa.Text, "analysis", "kind"),
        *_optional(sa.Text, "title", "role", "quantity", "unit"),
        *_required(sa.Integer, "row_count", "warnings", "failures"),
        _refers("analyses", "editions", "study", "edition"),
        sa.UniqueConstraint("study", "edition", "analysis", name="uq_analyses_study_edition_analysis"),
    )
    _create(
        "result_tables",
        ["table_id"],
        *_required(sa.Integer, "table_id", "analysis_id"),
        *_required(sa.Text, "name"),
        *_required(sa.Integer, "row_count"),
        *_required(sa.JSON, "column_types"),
        _refers("result_tables", "analyses", "analysis_id"),
        sa.UniqueConstraint("analysis_id", "name", name="uq_result_tables_analysis_id_name"),
    )
    _create(
        "column_blocks",
        ["table_id", "block_index", "column_index"],
        *_required(sa.Integer, "table_id", "block_index", "column_index"),
        *_required(sa.LargeBinary, "cells"),
        _refers("column_blocks", "result_tables", "table_id"),
    )


def _create_typed(name, *columns, key=(), index=()):
    _create(
        name,
        ["analysis_id", "row_index", *key],
        *_required(sa.Integer, "analysis_id", "row_index"),
        *_required(sa.Text, *key),
        *columns,
        _refers(name, "analyses", "analysis_id"),
        sqlite_with_rowid=False,
    )
    if index:
        op.create_index(f"ix_{name}_{'_'.join(index)}", name, index)


def _verdict():
    return [*_required(sa.Text, "status"), *_optional(sa.Text, "message")]


def _create_typed_tables():
    _create_typed("situations", *_required(sa.JSON, "parameters"))
    _create_typed(
        "menus",
        *_required(sa.Text, "option"),
        *_optional(sa.Double, "value", "probability", "error", "probability_fractile_rule", "return_period"),
        *_optional(sa.Double, "mean", "cov"),
        *_required(sa.JSON, "picks"),
        *_verdict(),
        index=["probability"],
    )
    _create_typed(
        "selections",
        *_required(sa.JSON, "options"),
        *_optional(sa.Double, "solution", "pf", "beta", "error", "pf_fractile_rule"),
        *_verdict(),
        index=["pf"],
    )
    _create_typed(
        "factors",
        *_optional(sa.Double, "target_beta", "factor", "psi"),
        *_optional(sa.Text, "method", "factor_set", "leading_load"),
        *_optional(sa.Double, "characteristic", "design_point", "alpha", "solution", "beta", "beta_exact"),
        *_verdict(),
        key=["variable"],
        index=["target_beta", "variable"],
    )
    _create_typed(
        "targets",
        *_optional(sa.Text, "losses"),
        *_optional(sa.Double, "beta", "pf", "solution", "total_cost"),
        *_verdict(),
        key=["loss"],
        index=["beta"],
    )


def _forbid_changes(*tables):
    refusal = "'editions are immutable: run the changed study to store a new one'"
    if op.get_bind().dialect.name == "sqlite":
        for table in tables:
            for event in ("update", "delete"):
                op.execute(
                    f"CREATE TRIGGER {table}_no_{event} BEFORE {event} ON {table} "
                    f"BEGIN SELECT RAISE(ABORT, {refusal}); END"
                )
        return
    op.execute(
        "CREATE OR REPLACE FUNCTION refuse_edition_change() RETURNS trigger LANGUAGE plpgsql "
        f"AS $$ BEGIN RAISE EXCEPTION {refusal}; END $$"
    )
    for table in tables:
        op.execute(
            f"CREATE TRIGGER {table}_no_change BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
            "FOR EACH STATEMENT EXECUTE FUNCTION refuse_edition_change()"
        )
