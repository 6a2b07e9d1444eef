"""Room for a chart that cannot shrink."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator


def at_least(pixels: int) -> DeltaGenerator:
    """A container whose chart scrolls sideways on a narrow screen, and keeps its labels apart."""
    box = f".st-key-wide-{pixels}"
    chart = f"{box} .stElementContainer:has(.stPlotlyChart)"
    st.html(
        f"""<style>
        {chart} {{ overflow: auto hidden; container-type: inline-size; }}
        {chart} > div {{ min-width: {pixels}px; }}
        @container (max-width: {pixels - 1}px) {{
            {chart}::before {{
                content: "Scroll sideways for the rest →";
                position: absolute; z-index: 1; font-size: 0.8rem; opacity: 0.7;
            }}
        }}
        </style>"""
    )
    return st.container(key=f"wide-{pixels}")
