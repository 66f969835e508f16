"""An import-linter contract: code outside a folder imports none of its private modules."""

from importlinter import Contract, ContractCheck, output


class Doors(Contract):
    def check(self, graph, verbose):
        trespasses = [
            f"{importer} imports {module}"
            for module in sorted(graph.modules)
            for folder, _, name in [module.rpartition(".")]
            if folder and name.startswith("_")
            for importer in sorted(graph.find_modules_that_directly_import(module))
            if not f"{importer}.".startswith(f"{folder}.")
        ]
        return ContractCheck(kept=not trespasses, metadata={"trespasses": trespasses})

    def render_broken_contract(self, check):
        for trespass in check.metadata["trespasses"]:
            output.print_error(trespass)
