title: DSMR-reader, split topics
message:
  - { topic: '{device}/reading/electricity_currently_delivered', quietAtZero: true }
  - { topic: '{device}/reading/electricity_currently_returned', quietAtZero: true, scale: -1 }
device: dsmr
unit: kW
