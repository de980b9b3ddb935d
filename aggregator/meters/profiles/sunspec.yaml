title: SunSpec meter models 201-204 and 211-214
note: The sign differs by vendor. SolarEdge needs invert.
sunspec: true
unit: W
