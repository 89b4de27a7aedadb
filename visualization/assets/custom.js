// Solara would typeset whatever stands between two dollar signs on the page, bank names included.
window.solara = { ...window.solara, renderKatex() {} };
