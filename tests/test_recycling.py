from lppgrid.support.recycling import full, recycling

SHAPE = (600, 600)


def address(array):
    return array.__array_interface__["data"][0]


def test_memory_is_reused_only_once_its_last_view_is_gone():
    with recycling():
        first = full(SHAPE, 1, "float32")
        place, view = address(first), first[0].T
        del first
        second = full(SHAPE, 2, "float32")
        assert address(second) != place and (view == 1).all()
        del view
        third = full(SHAPE, 3, "float32")
        assert address(third) == place and (third == 3).all() and (second == 2).all()
