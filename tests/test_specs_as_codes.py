"""Wherever a function takes a code, its spec does as well."""

import inspect

import pytest

import codes
import decoders
import qcircuits

FIRST_A_CODE = {
    name: own
    for module in (codes, decoders, qcircuits)
    for name in module.__all__
    if callable(own := getattr(module, name))
    and not (inspect.isclass(own) and issubclass(own, Exception))
    and list(inspect.signature(own).parameters)[:1] == ["code"]
    and not hasattr(own, "__dataclass_fields__")
    and own is not codes.LogicalBasis  # only logical_basis makes one
}
BRIEF = {"seed": 1, "workers": 1}
ARGUMENTS = {
    "save": {"path": "code.json"},
    "for_code": {"priors": 0.01},
    "QuaternarySumProduct": {"priors": 0.01},
    "QuaternaryCascade": {"priors": 0.01},
    "MaximumLikelihood": {"priors": 0.01},
    "compile_program": {"program": "program.stim"},
    "merged_code": {"product": "X0"},
    "search_schedule": {"max_seconds": 0.1, **BRIEF},
    "draw_schedule": {"schedule": "sequential"},
    "cross_check": {"shots": 2},
    "simulate": {"p": 0.1, **BRIEF},
    "threshold": {"target": 0.1, **BRIEF},
    "rare": {"p": 0.01, "shots": 20_000, **BRIEF},
    "budget": {"p": 0.01, **BRIEF},
    "replay": {"path": "failures.jsonl"},
}


@pytest.mark.parametrize("name", FIRST_A_CODE)
def test_a_spec_serves_and_a_wrong_one_is_named(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "program.stim").write_text("R 0\nTICK\nM 0")
    qcircuits.simulate("steane", 0.1, shots=50, save_failures="failures.jsonl", **BRIEF)
    function, arguments = FIRST_A_CODE[name], ARGUMENTS.get(name, {})
    assert type(function("steane", **arguments)) is type(function(codes.steane(), **arguments))
    with pytest.raises(codes.InputError, match="stean"):
        function("stean", **arguments)
