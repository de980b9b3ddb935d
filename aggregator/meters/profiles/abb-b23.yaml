title: ABB B23, B24
note: Its range ends at 21.47 MW.
register: { table: holding, address: 23316, type: int32, scale: 0.01 }
frequency: { table: holding, address: 23340, type: uint16, scale: 0.01 }
unit: W
