title: Siemens SENTRON PAC2200, PAC3200, PAC4200
register: { table: holding, address: 65, type: float32 }
frequency: { table: holding, address: 55, type: float32 }
eitherTable: true
unit: W
