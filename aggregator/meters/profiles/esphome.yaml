title: ESPHome power sensor
note: device is PREFIX/sensor/OBJECT_ID. Set unit if the sensor is not in W.
message: { topic: '{device}/state' }
unit: W
staleAfterS: 150
