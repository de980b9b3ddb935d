title: Eastron SDM630
note: The word order is a setting on the meter. If it was changed, set wordOrder to low-first.
register: { table: input, address: 52, type: float32 }
frequency: { table: input, address: 70, type: float32 }
unit: W
