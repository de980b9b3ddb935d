title: Janitza UMG 96RM, 511, 604, 806
register: { table: holding, address: 19026, type: float32 }
frequency: { table: holding, address: 19050, type: float32 }
unit: W
