"""Formats that are recognised but not read, each with the way to export it."""

import re

from lvcm_fast.errors import InputError

_CSV = "save the table as CSV"
IGRAPH = 'an igraph object; in R, export it with write_graph(g, "web.graphml", "graphml")'
_SIGNATURES = {
    rb"(?s)<dia:diagram": 'a Dia drawing; export it with QPress: write.digraph(model.dia("model.dia"), "model.txt")',
    rb'<mentalmodeler|"concepts"\s*:': (
        "a Mental Modeler file; export its matrix there as CSV or xlsx, and read that with --flip, since its rows act "
        "on its columns"
    ),
    rb"^[^\n]*\n *\d+ +\d+ *\r?\n( *[A-Za-z][^\n,;\t]*[^\d\s] *\r?\n){3}": (
        "a flow network in the SCOR format; read it in R with enaR's read.scor, and save its matrix of flows as CSV"
    ),
    rb"^MATLAB 7\.3": "a MATLAB 7.3 file; in MATLAB, save it again with save('web.mat', 'A', '-v7')",
    rb"^\x89HDF": f"an HDF5 file; for a result, see `lvcm show`, and otherwise {_CSV}",
    rb"(?s)^PK.{28}mimetypeapplication/vnd\.oasis": f"an OpenDocument file; {_CSV} or xlsx",
    rb"^%PDF": f"a PDF; copy it into a spreadsheet, and {_CSV}",
    rb"(?s)^.{4}Standard (Jet|ACE) DB": "an Access or Ecopath database; export its diet composition as CSV",
    rb"^SQLite format": f"an SQLite database; {_CSV}",
    rb"^PAR1|^ARROW1": f"a Parquet or Arrow file; {_CSV}, or pass the DataFrame in Python",
    rb"(?i)^\W*<(!doctype html|html)": "a web page; download the raw file instead",
    rb"<gexf[\s>]": "a GEXF graph; export it as GraphML",
    rb"^version https://git-lfs": "a Git LFS pointer; fetch the file itself with `git lfs pull`",
    rb'^\s*(\[\s*)?\{\s*"[^"]*"\s*:': "JSON; save its links as CSV, with the columns prey and predator",
}


def refuse_unread(data: bytes) -> None:
    for signature, what in _SIGNATURES.items():
        if re.search(signature, data[:1000]):
            raise InputError(f"it is {what}")
