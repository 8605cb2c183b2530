import networkx as nx
import pytest

from sbmlmicro.base.graphs import in_order, reachable


@pytest.mark.parametrize("seed", range(5))
def test_the_searches_agree_with_networkx(seed):
    graph = nx.gnp_random_graph(30, 0.06, seed=seed, directed=True)
    assert reachable([0], graph.successors) == list(nx.bfs_tree(graph, 0))
    acyclic = nx.DiGraph((a, b) for a, b in graph.edges if a < b)
    order = in_order(acyclic.adj, ValueError)
    assert sorted(order) == sorted(acyclic)
    assert all(order.index(used) < order.index(user) for user, used in acyclic.edges)


def test_a_cycle_is_given_in_the_order_of_use():
    with pytest.raises(ValueError) as caught:
        in_order({"a": ["b"], "b": ["c"], "c": ["a"]}, ValueError)
    assert caught.value.args == (["a", "b", "c", "a"],)
