title: DSMR-reader, JSON telegram
message:
  - { topic: '{device}/json', path: electricity_currently_delivered }
  - { topic: '{device}/json', path: electricity_currently_returned, scale: -1 }
device: dsmr
unit: kW
