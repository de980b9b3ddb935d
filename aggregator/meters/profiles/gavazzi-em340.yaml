title: Carlo Gavazzi EM340
register: { table: input, address: 40, type: int32, scale: 0.1 }
frequency: { table: input, address: 51, type: int16, scale: 0.1 }
wordOrder: low-first
eitherTable: true
unit: W
