title: Accuenergy Acuvim II
note: Put the meter in primary mode, or set scale to the PT ratio times the CT ratio.
register: { table: holding, address: 16418, type: float32 }
frequency: { table: holding, address: 16384, type: float32 }
unit: W
