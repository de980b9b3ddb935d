title: Schneider Electric PM5000 series
register: { table: holding, address: 3059, type: float32 }
frequency: { table: holding, address: 3109, type: float32 }
unit: kW
