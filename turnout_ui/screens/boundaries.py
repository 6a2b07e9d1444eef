"""A map's uploaded boundaries, and the controls that put regions on their shapes."""

from dataclasses import dataclass, field

import pandas as pd
import streamlit as st

from turnout_core.data.dataset import Dataset
from turnout_core.maps.geojson import MAX_MEGABYTES, Boundaries, read_geojson
from turnout_core.maps.shapes import Atlas, Placement, place
from turnout_core.maps.tiles import TileMap, tile_map
from turnout_ui import page, state, view
from turnout_ui.text import escape

MOST_LISTED = 40


@dataclass
class OwnMap:
    """A file with the visitor's choices. `chosen` holds them by column and naming property."""

    file: Boundaries
    column: str
    naming: str
    chosen: dict[tuple[str, str], dict[str, str | None]] = field(default_factory=dict)
    _atlases: dict[str, Atlas] = field(default_factory=dict)

    @property
    def atlas(self) -> Atlas:
        if self.naming not in self._atlases:
            self._atlases = {self.naming: self.file.atlas(self.naming)}
        return self._atlases[self.naming]

    @property
    def choices(self) -> dict[str, str | None]:
        return self.chosen.setdefault((self.column, self.naming), {})


def current(data: Dataset) -> OwnMap | None:
    own: OwnMap | None = state.desk().boundaries
    return own if own and own.column in data.columns else None


def tiles_if_chosen(data: Dataset) -> TileMap | None:
    """The dataset's tiles, unless it has none or the visitor picks their own boundaries."""
    if tiles := tile_map(data):
        about = "Equal tiles keep small city districts visible. Or upload real boundaries."
        kinds = {"tiles": "Tiles", "own": "Your boundaries"}
        if view.choice("Shapes", kinds, key="shapes", help=about, buttons=True) == "own":
            return None
    return tiles


def shapes(data: Dataset, tiles: TileMap | None) -> tuple[str, Atlas, dict[str, str]] | None:
    """The column to map, the shapes, and each region's shape; or `None`, and what to do."""
    if tiles:
        regions = data.categories(tiles.column)
        unplaced(data, tiles.column, tuple(name for name in regions if name not in tiles.shape_of))
        return tiles.column, tiles.atlas, dict(tiles.shape_of)
    if own := current(data):
        atlas, placed = matching(data, own)
        return (own.column, atlas, dict(placed.shape_of)) if placed.shape_of else None
    st.info("Upload the boundaries of this dataset's regions, and match them by name.")
    uploader(data)
    return None


def uploader(data: Dataset) -> None:
    key = f"geojson:{state.desk().id}"

    def read() -> None:
        if (upload := st.session_state[key]) is not None:
            file = read_geojson(upload.getvalue(), upload.name)
            state.desk().boundaries = OwnMap(file, *file.best_match(data))

    st.file_uploader(
        "Boundaries of your regions, as GeoJSON",
        ["geojson", "json"],
        key=key,
        help="Polygons with the regions' names among their properties. Only you see the file.",
        on_change=page.action(read),
        max_upload_size=MAX_MEGABYTES,
    )


def matching(data: Dataset, own: OwnMap) -> tuple[Atlas, Placement]:
    """Say what is unmatched, and offer the means to match it."""
    atlas, regions = own.atlas, data.categories(own.column)
    placed = place(regions, atlas.names, own.choices)
    unplaced(data, own.column, placed.unplaced)
    title = f"Match regions to the shapes of {escape(own.file.source)}"
    with st.expander(title, expanded=True, icon=":material/join_inner:"):
        _sources(data, own)
        for note in own.file.notes:
            st.caption(escape(note))
        if placed.suggested:
            pairs = [f"{region} → {shape}" for region, shape in placed.suggested.items()]
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.info(f"**Likely matches, not yet applied:** {_listed(pairs, len(pairs))}")
                about = "Put each of these regions on its shape. You can change any of them below."
                accept = page.action(own.choices.update, placed.suggested)
                st.button(f"Accept {len(pairs)}", "map:accept", about, accept, type="primary")
        _editor(own, regions, atlas, placed)
        if placed.empty:
            st.caption(f"Shapes without a region, drawn grey: {_listed(placed.empty)}")
    return atlas, placed


def unplaced(data: Dataset, column: str, regions: tuple[str, ...]) -> None:
    if regions:
        people = data.population["N"]
        share = people[data.population[column].isin(regions)].sum() / people.sum()
        st.warning(
            f"**Not on the map: {len(regions):,} of {len(data.categories(column)):,} regions**, "
            f"with {share:.0%} of the people. {_listed(regions)}",
            icon=":material/wrong_location:",
        )


def _sources(data: Dataset, own: OwnMap) -> None:
    def forget() -> None:
        state.desk().boundaries = None

    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.selectbox(
            "Regions are in",
            data.columns,
            format_func=data.label,
            help="The column of your data that the map shows.",
            width=220,
            **view.controlled("map:column", own.column, lambda new: setattr(own, "column", new)),
        )
        st.selectbox(
            "Shapes are named by",
            list(own.file.properties),
            format_func=lambda name: f"{name} (such as {own.file.names(name)[0]})",
            help="The property of the file that holds the names.",
            width=300,
            **view.controlled("map:naming", own.naming, lambda new: setattr(own, "naming", new)),
        )
        about = "Forget this file and your matches, to upload another."
        st.button("Remove the file", "map:remove", about, forget, type="tertiary")


def _editor(own: OwnMap, regions: tuple[str, ...], atlas: Atlas, placed: Placement) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        about = "The shape whose regions to change."
        shape = st.selectbox("Shape", atlas.names, key="map:shape", help=about, width=220)
        held = [region for region, name in placed.shape_of.items() if name == shape]

        def assign(new: list[str]) -> None:
            own.choices.update(dict.fromkeys(held) | dict.fromkeys(new, shape))

        st.multiselect(
            "holds these regions",
            list(dict.fromkeys([*placed.unplaced, *regions])),
            help="Several regions on one shape are added up by population. Unmatched ones are "
            "listed first; choosing another moves it from its present shape.",
            placeholder="Choose regions",
            wrap=True,
            **view.controlled("map:regions", held, assign),
        )
    if st.toggle("List every match", key="map:list", help="Each region with its shape."):
        shapes = [placed.shape_of.get(region) for region in regions]
        table = pd.DataFrame({"Region": regions, "Shape": shapes})
        st.dataframe(table, hide_index=True, placeholder="Not on the map")


def _listed(names: list[str] | tuple[str, ...], most: int = MOST_LISTED) -> str:
    more = f"; and {len(names) - most:,} more" if len(names) > most else ""
    return escape("; ".join(names[:most]) + more + ".")
