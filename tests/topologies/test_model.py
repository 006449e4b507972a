import pytest
from hypothesis import given
from hypothesis import strategies as st

from topologies.errors import InputError
from topologies.model import Edge, Network, Node, numbered


def edge(ends, **options):
    return Edge(*ends, capacity=1e9, delay=0.002, **options)


def network(*edges):
    return Network(map(Node, "abcd"), edges)


MIXED = network(edge("ab"), edge("ba", name="spare"), edge("bc"), edge("cd", two_way=False))


def test_parallel_links_are_numbered_in_the_order_declared():
    assert list(MIXED.links) == ["a->b#1", "b->a#1", "b->a#2", "a->b#2", "b->c", "c->b", "c->d"]
    assert [link.name for link in MIXED.between("a", "b")] == [None, "spare"]


def test_each_direction_has_the_full_capacity():
    assert [link.capacity for link in network(edge("ab")).links.values()] == [1e9, 1e9]


def test_opposite_one_way_links_share_a_cable():
    net = network(*(edge(ends, two_way=False) for ends in ("ab", "ab", "ba")))
    assert net.reverse == {"a->b#1": "b->a", "b->a": "a->b#1"}


def test_messages_go_backwards_over_a_one_way_link():
    (port,) = MIXED.ports["d"]
    assert (port.neighbour, port.outgoing, port.link.id) == ("c", None, "c->d")
    assert MIXED.between("d", "c") == []


@given(st.lists(st.tuples(st.permutations("abcd"), st.booleans()), max_size=10))
def test_every_link_joins_one_port_to_one_port(declared):
    net = network(*(edge(order[:2], two_way=two_way) for order, two_way in declared))
    assert len(net.links) == sum(1 + two_way for _, two_way in declared)
    for link in net.links.values():
        near = net.ports[link.tail][net.tail_port[link.id]]
        far = net.ports[link.head][net.head_port[link.id]]
        assert (near.outgoing, near.neighbour) == (link, link.head)
        assert (far.incoming, far.neighbour) == (link, link.tail)
        assert near.incoming == far.outgoing
    for ports in net.ports.values():
        leaves = [port.outgoing is not None for port in ports]
        assert leaves == sorted(leaves, reverse=True)


def test_cost_is_the_delay_unless_some_link_has_a_weight():
    assert network(edge("ab")).links["a->b"].cost == 0.002
    weighted = network(edge("ab", cost=5), edge("bc"), edge("cd", cost=0))
    assert [weighted.links[link].cost for link in ("b->a", "b->c", "c->d")] == [5, 1, 0]


@pytest.mark.parametrize(
    ("reference", "one_way", "both_ways"),
    [
        (["a", "b"], ["a->b#1", "a->b#2"], ["a->b#1", "a->b#2", "b->a#1", "b->a#2"]),
        ("a->b#2", ["a->b#2"], ["a->b#2", "b->a#2"]),
        ("spare", ["b->a#2"], ["b->a#2", "a->b#2"]),
        ("c->d", ["c->d"], ["c->d"]),
    ],
)
def test_links_are_selected_by_ends_id_or_name(reference, one_way, both_ways):
    assert [link.id for link in MIXED.select(reference, both_ways=False)] == one_way
    assert [link.id for link in MIXED.select(reference, both_ways=True)] == both_ways


@pytest.mark.parametrize(
    ("reference", "cause", "fix"),
    [
        (["A", "b"], "no node 'A'", "did you mean 'a'?"),
        (["a", "c"], "no link from 'a' to 'c'", "'a' has links to b"),
        (["d", "c"], "no link from 'd' to 'c'", "'d' has no such links"),
        ("spar", "no link 'spar'", "did you mean 'spare'?"),
    ],
)
def test_a_wrong_reference_says_what_exists(reference, cause, fix):
    with pytest.raises(InputError, match=cause) as refusal:
        MIXED.select(reference, both_ways=False)
    assert refusal.value.fix == fix


def test_a_path_gives_its_nodes():
    assert MIXED.nodes_on(("a->b#2", "b->c", "c->d")) == list("abcd")


@given(st.lists(st.sampled_from(["x", "y", "x#1", "x#2", "x#1#1"]), max_size=8))
def test_numbering_makes_names_unique_and_keeps_those_that_were(names):
    unique = numbered(names)
    assert len(set(unique)) == len(names)
    for old, new in zip(names, unique, strict=True):
        assert (old == new) == (names.count(old) == 1)
