"""
An edge list
============

A table of edges is enough. Usual column names and the units in their headings are recognised. This
one has no coordinates, so the picture is laid out from the lengths.
"""

import tempfile
from pathlib import Path

import matplotlib.pyplot as plt

import netshj

TABLE = """\
from,to,length (km),speed (km/h),oneway
Depot,Market,3,30,no
Depot,Mill,4,80,no
Mill,Bridge,4,80,no
Market,Bridge,3,30,no
Market,School,2.5,30,yes
School,Harbour,3,30,yes
Bridge,Harbour,3,60,no
Bridge,Farm,3.5,50,no
Mill,Quarry,2.5,40,no
"""

with tempfile.TemporaryDirectory() as folder:
    path = Path(folder, "roads.csv")
    path.write_text(TABLE)
    G = netshj.read_edgelist(path)

minutes = netshj.arrival_time(G, "Depot") / 60
print(f"minutes to the harbour: {minutes.nodes['Harbour']:.2f}")

ax = netshj.draw(G)
netshj.draw(minutes, ax=ax, label="time from the depot (min)")
plt.show()
