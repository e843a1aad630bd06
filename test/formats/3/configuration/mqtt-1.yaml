radar: garden
source: { type: simulator, scene: rain }
mqtt:
  url: mqtt://homeassistant.local
  user: gorelik
  password_file: mqtt.password
  temperature: { topic: zigbee2mqtt/garden, path: temperature }
  humidity: { topic: zigbee2mqtt/garden, path: humidity }
  rain_counter: { topic: gauge/sensor/tips/state, unit: 0.2794 }
