"""The sizes of the arrays in a model's `State`."""

from turnout_core.kernel import layout, state


def with_memory(model: layout.Model) -> layout.Model:
    """The model with room for its state. Call it again when its sizes change."""
    anchor, answers, segments = model.anchor, model.answers, len(model.anchor.segment_people)
    groups, main = len(anchor.people), int(anchor.first[1]) if len(anchor.group) else 0
    predictors = (model.free, model.anchored, model.response, model.poll_bias)
    piles, table = len(answers.pile_cut), max(len(effects.offset) for effects in predictors)
    shapes: list[tuple[str, int | tuple[int, int]]] = [
        ("x by_x beta by_beta centre by_centre", model.size),
        ("spine", (4, model.size)),
        ("value value_slope by_value", len(model.scalars.slot)),
        ("cut by_cut threshold by_threshold", int(answers.first_cut[-1])),
        ("free eta by_eta voters slope anchor_slope anchor_bend", len(model.grid.people)),
        ("shift by_shift segment_slope by_segment_slope steepness moved change", segments),
        ("cubics", (4, segments)),
        ("solution by_solution step", groups),
        ("moments", (2, groups)),
        ("diagonal", main),
        ("cross", (main, groups - main)),
        ("small", (groups - main, groups - main)),
        ("region_level region_slope by_region", len(model.regions.slot)),
        ("expected", len(model.margins.people) + 1),
        ("sign height by_height tail by_tail", len(answers.sign)),
        ("said by_said", piles),
        ("pile by_pile", piles + len(model.selection.net_contacts)),
        ("chance log_chance", len(answers.respondents)),
        ("table", table),
        ("half", max([table, *(len(effects.spread) for effects in predictors)])),
        ("blocks", max(effects.block_size for effects in predictors)),
        ("columns", (4, len(model.grid.segment))),
    ]
    sizes = {name: shape for names, shape in shapes for name in names.split()}
    return model._replace(memory=state.memory(sizes))
