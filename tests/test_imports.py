from graphlib import TopologicalSorter

import grimp


def test_no_module_is_in_an_import_circle():
    """Late and type-only imports count too. The sorter raises at a circle, and names it."""
    graph = grimp.build_graph("acquisition", "app", "compliance", "resources", "widgets", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert set(TopologicalSorter(imports).static_order()) == graph.modules
