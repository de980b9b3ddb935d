title: Eastron SDM120
register: { table: input, address: 12, type: float32 }
frequency: { table: input, address: 70, type: float32 }
unit: W
