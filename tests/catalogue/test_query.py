import pytest

from calibrator import InputError
from tests.catalogue.samples import results_of, sample, table


@pytest.fixture
def stocked(catalogue):
    catalogue.store(sample(wind=500.0))
    catalogue.store(sample())
    return catalogue


def cells(rows, *names):
    return [tuple(row[name] for name in names) if names[1:] else row[names[0]] for row in rows]


def test_menus(stocked):
    found = stocked.query("menus", role="load", max_probability=0.1)
    assert cells(found, "edition", "option", "value", "unit") == [(2, "A-1", 23000, "kN·m")]
    assert cells(stocked.query("menus", study="beam@1", where={"option": "A-1"}), "value") == [11500]
    assert cells(stocked.query("menus", variable="R"), "option") == ["R-1"]
    assert cells(stocked.query("menus", where={"role": "resistance"}), "option") == ["R-1"]


def test_selections_come_smallest_first_across_studies(stocked):
    stocked.store(
        results_of(table(solution=[900, 2000], pf=[0.05, 0], beta=[1.6, None]), "selections", "pier")
    )
    assert cells(stocked.query("selections"), "solution") == [840, 900, 970, 2000, None]
    assert cells(stocked.query("selections", max_pf=0.05), "solution") == [900, 970, 2000]
    assert cells(stocked.query("selections", beta=1.7), "solution") == [970, 2000]
    assert cells(stocked.query("selections", offset=1, limit=2), "study") == ["pier", "beam"]


def test_factors_come_one_to_a_row(stocked):
    found = stocked.query("factors", beta=3.8, where={"V": "0.3"})
    assert cells(
        found, "study", "edition", "analysis", "variable", "target_beta", "factor", "at.material"
    ) == [
        ("beam", 2, "bending", "R", 3.8, 0.6, "鋼"),
        ("beam", 2, "bending", "Q", 3.8, 1.35, "鋼"),
    ]
    assert cells(stocked.query("factors", variable="Q"), "factor") == [1.4, 1.5, 1.3, 1.35]
    assert stocked.query("factors", where={"variable": "Q"}) == stocked.query("factors", variable="Q")


def test_the_factors_of_a_code_are_found_too(stocked):
    assert cells(
        stocked.query("factors", variable="gamma_Q"), "variable", "factor_set", "factor", "beta"
    ) == [
        ("gamma_Q.snow", "present", 1.5, 3.9),
        ("gamma_Q.snow", "optimised", 1.7, 4.19),
    ]


def test_where_names_the_columns_of_the_answer(stocked):
    for kind in ("menus", "selections", "factors", "targets"):
        rows = stocked.query(kind)
        for name, value in {cell for row in rows for cell in row.items()}:
            alike = [row for row in rows if row.get(name) == value]
            assert stocked.query(kind, where={name: value}) == alike, (name, value)
    assert "factor = 1.5 or 1.7" in stocked.nearest("factors", where={"factor": 1.6})


def test_rows_of_one_answer_have_the_same_fixed_columns(stocked):
    for kind in ("factors", "targets"):
        assert len({frozenset(name for name in row if "." not in name) for row in stocked.query(kind)}) == 1
    assert cells(stocked.query("factors", variable="gamma_Q"), "method") == [None, None]


def test_one_study_s_labels_do_not_upset_a_filter_on_another(stocked):
    for name, grades in (("deck", ["S355", "355"]), ("pier", [355, 460])):
        main = table(at__grade=grades, at__role=["a", "b"], option=["A", "A"], value=[1, 2])
        stocked.store(results_of(main, "menus", name))
    assert cells(stocked.query("menus", where={"role": "resistance"}), "option") == ["R-1"]
    assert cells(stocked.query("menus", where={"at.role": "a"}), "study") == ["deck", "pier"]
    assert "write at.role" in stocked.nearest("menus", where={"role": "a"})
    assert cells(stocked.query("menus", where={"grade": "S355"}), "study", "value") == [("deck", 1)]
    assert cells(stocked.query("menus", where={"grade": "355"}), "value") == [2, 1]


def test_a_filter_tells_large_whole_numbers_apart(catalogue):
    main = table(at__pour=[20240101, 20240102, 20240104], at__beta=[1, 2, 3], beta=[3.1, 3.2, None])
    edition = catalogue.store(results_of(main))
    assert cells(edition.rows("only", where={"pour": "20240102"}), "beta") == [3.2]
    assert "20240102 or 20240104" in edition.nearest("only", where={"pour": "20240103"})
    assert cells(edition.rows("only", where={"beta": "null"}), "at.beta") == [3]
    assert "write at.beta" in edition.nearest("only", where={"beta": 1})


def test_a_target_with_several_losses_is_judged_by_the_worst(stocked):
    assert cells(stocked.query("targets"), "analysis") == ["index", "index", "design"]
    assert cells(stocked.query("targets", max_pf=1e-3), "beta") == [3.2]
    assert cells(stocked.query("targets", beta=3), "beta") == [3.2]


def test_a_miss_names_the_nearest_stored_values(stocked):
    for kind, filters, nearest in [
        ("factors", {"beta": 3.5}, "beta = 3.3 or 3.8"),
        ("factors", {"beta": 3.8, "where": {"V": 0.2}}, "values: V = 0.1 or 0.3."),
        ("factors", {"variable": "q", "analysis": "bending"}, "variable = Q or R"),
        ("selections", {"max_pf": 0.001}, "pf = 0.03"),
    ]:
        assert stocked.query(kind, **filters) == []
        assert nearest in stocked.nearest(kind, **filters)


def test_a_filter_that_cannot_apply_is_refused_and_not_ignored(stocked):
    for kind, filters, advice in [
        ("factor", {}, "Did you mean 'factors'"),
        ("menus", {"beta": 3.8}, "does not apply to menus"),
        ("menus", {"max_probability": 10}, "write 0.10"),
        ("factors", {"beta": float("nan")}, "must be a number"),
        ("factors", {"where": {"v": 0.1}}, "Did you mean 'V'"),
        ("factors", {"where": {"V": "high"}}, "must be a number"),
        ("factors", {"analysis": "bendng"}, "Did you mean 'bending'"),
    ]:
        with pytest.raises(InputError, match=advice):
            stocked.query(kind, **filters)
