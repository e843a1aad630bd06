import { stationFlagOf } from '../../shared/inputs/stations/options.js';
import { readStationTable } from '../../shared/inputs/stations/station-table.js';

export const at = (text) => Date.parse(text) * 1000;

export function readTable(text, options = {}) {
  const warnings = [];
  const table = readStationTable(text, {
    options,
    nameOf: stationFlagOf,
    warn: (each) => warnings.push(each),
  });
  return { ...table, facts: Object.fromEntries(table.facts), warnings };
}

/** Three hours of one station, which every export below holds. */
export const HOURS = [
  { hour: 11, c: 2, rh: 60, dewC: -4.9 },
  { hour: 12, c: 1.5, rh: 55, dewC: -6.5 },
  { hour: 13, c: -0.5, rh: 70, dewC: -5.3 },
];

const fahrenheit = (celsius) => (1.8 * celsius + 32).toFixed(1);

/** The header's lines, and below them what `rowOf` makes of each hour. */
export function tableOf(header, rowOf) {
  const rows = HOURS.map(({ hour, c, rh, dewC }) =>
    rowOf({
      hour,
      c,
      rh,
      dewC,
      f: fahrenheit(c),
      dewF: fahrenheit(dewC),
      k: (c + 273.15).toFixed(2),
      iso: `2026-01-15T${hour}:00:00Z`,
      epoch: Date.UTC(2026, 0, 15, hour) / 1000,
      clock: (east = 0) => `${String(hour + east).padStart(2, '0')}:00`,
    }),
  );
  return `${[header, rows].flat(2).join('\n')}\n`;
}

/** As each maker lays its file out, with the options that it needs to be read without a warning. */
export const EXPORTS = {
  "Campbell's TOA5": [
    tableOf(
      [
        '"TOA5","Roof","CR1000X","1","Std.05","CPU:roof.CR1X","1","Hourly"',
        '"TIMESTAMP","RECORD","BV_Temp_Avg","PTemp_C_Avg","AirTC_Max","AirTC_TMx","air_t_Avg","rh_Avg"',
        '"TS","RN","deg C","Deg C","Deg C","TS","degC","%"',
        '"","","Avg","Avg","Max","TMx","Avg","Avg"',
      ],
      (r) => `"2026-01-15 ${r.clock(1)}:00",${r.hour},11,16,9,"2026-01-15 03:17:00",${r.c},${r.rh}`,
    ),
    { zone: 'UTC+1' },
  ],
  'TOA5 in °F': [
    tableOf(
      ['"TIMESTAMP","RECORD","AirT_Avg","RH"', '"TS","RN","Deg F","%"', '"","","Avg","Smp"'],
      (r) => `"2026-01-15 ${r.clock()}:00",1,${r.f},${r.rh}`,
    ),
    { zone: 'UTC' },
  ],
  "Davis's WeatherLink": [
    tableOf(
      ['\t\tTemp\tHi\tLow\tOut\tDew\t\tIn \tIn', 'Date\tTime\tOut\tTemp\tTemp\tHum\tPt.\tBar\tTemp\tHum'],
      (r) => `15/01/26\t${r.clock(1)}\t${r.c}\t9\t-9\t${r.rh}\t${r.dewC}\t1013\t21\t38`,
    ),
    { zone: 'Europe/Zurich' },
  ],
  'WeatherLink in fixed columns': [
    tableOf(
      [
        '                  Temp     Hi   Out     In',
        '  Date    Time     Out   Temp   Hum   Temp',
        '-'.repeat(42),
      ],
      (r) => ` 1/15/26  ${r.hour - 5}:00a   ${r.f}   50.0    ${r.rh}   68.0`,
    ),
    { zone: 'America/New_York', unit: 'F' },
  ],
  "WeatherLink's site": [
    tableOf(
      [
        '"Garden"',
        '"1/15/26 12:00 AM : 1 Day"',
        '"","Console","Console","Vantage Vue","Vantage Vue","Vantage Vue","Vantage Vue"',
        '"Date & Time","Inside Temp - °F","Inside Hum - %","Temp - °F","High Temp - °F","Hum - %","Wet Bulb - °F"',
      ],
      (r) => `"1/15/26 ${r.hour - 6}:00 AM","68","38","${r.f}","50","${r.rh}","30"`,
    ),
    { zone: 'America/Chicago' },
  ],
  WeeWX: [
    tableOf(
      'dateTime,usUnits,interval,appTemp,extraTemp1,inTemp,outTemp,extraHumid1,inHumidity,outHumidity',
      (r) => `${r.epoch},${r.hour < 13 ? `1,60,20,50,68,${r.f}` : `16,60,-5,10,20,${r.c}`},20,38,${r.rh}`,
    ),
  ],
  "Ecowitt's card": [
    tableOf(
      'Time,Indoor Temperature(℉),Indoor Humidity(%),Outdoor Temperature(℉),Outdoor Humidity(%),Dew Point(℉),Feels Like(℉)',
      (r) => `2026/1/15 ${r.clock()},68,38,${r.f},${r.rh},${r.dewF},20`,
    ),
    { zone: 'Europe/London' },
  ],
  "Ecowitt's site": [
    tableOf(
      [',Indoor,,Outdoor,,', 'Time,Temperature(℃),Humidity(%),Temperature(℃),Feels Like(℃),Humidity(%)'],
      (r) => `2026-01-15 ${r.clock()},21,38,${r.c},-5,${r.rh}`,
    ),
    { zone: 'UTC' },
  ],
  "Ecowitt's uploads": [
    tableOf(
      'dateutc,tempinf,humidityin,tempf,humidity',
      (r) => `2026-01-15 ${r.clock()},68,38,${r.f},${r.rh}`,
    ),
  ],
  HOBOware: [
    tableOf(
      [
        '"Plot Title: 1234"',
        '"#","Date Time, GMT-05:00","Temp, °F (LGR S/N: 1234, SEN S/N: 1234)","RH, % (LGR S/N: 1234, SEN S/N: 1234)","End Of File (LGR S/N: 1234)"',
      ],
      (r) => `${r.hour},01/15/26 ${r.clock(-5)}:00 AM,${r.f},${r.rh},`,
    ),
  ],
  HOBOconnect: [
    tableOf(
      '#,Date-Time (CET),Ch: 1 - Temperature (°C),Ch: 2 - RH (%)',
      (r) => `${r.hour},01/15/2026 ${r.clock(1)}:00,${r.c},${r.rh}`,
    ),
  ],
  'Home Assistant': [
    tableOf('entity_id,state,last_changed', (r) => [
      `sensor.bedroom_temperature,21,${r.iso}`,
      `sensor.bedroom_humidity,38,${r.iso}`,
      `sensor.gw2000a_outdoor_temperature,${r.c},${r.iso}`,
      `sensor.gw2000a_humidity,${r.rh},${r.iso.replace('Z', '.004Z')}`,
    ]),
    { unit: 'C' },
  ],
  "the DWD's ten minutes": [
    tableOf(
      'STATIONS_ID;MESS_DATUM;  QN;PP_10;TT_10;TM5_10;RF_10;TD_10;eor',
      (r) => `   9999;20260115${r.hour}00;  3;  -999;  ${r.c};  -4;  ${r.rh};  ${r.dewC};eor`,
    ),
  ],
  "the DWD's hours": [
    tableOf(
      'STATIONS_ID;MESS_DATUM;QN_9;TT_TU;RF_TU;eor',
      (r) => `9999;20260115${r.hour};3;${r.c};${r.rh};eor`,
    ),
  ],
  MeteoSwiss: [
    tableOf(
      'station_abbr;reference_timestamp;tre200s0;tre005s0;ure200s0',
      (r) => `AAA;15.01.2026 ${r.clock()};${r.c};-4;${r.rh}`,
    ),
    { zone: 'UTC' },
  ],
  Meteostat: [
    tableOf('time,temp,dwpt,rhum,prcp', (r) => `2026-01-15 ${r.clock()}:00,${r.c},${r.dewC},${r.rh},0.4`),
    { zone: 'UTC' },
  ],
  "Meteostat's bulk files": [
    tableOf(
      'year,month,day,hour,temp,temp_source,rhum,rhum_source',
      (r) => `2026,1,15,${r.hour},${r.c},metar,${r.rh},metar`,
    ),
    { zone: 'UTC', unit: 'C' },
  ],
  "Meteostat's older bulk files": [
    tableOf([], (r) => `2026-01-15,${r.hour},${r.c},${r.dewC},${r.rh},0,,90,7,,1013,,8`),
  ],
  'Open-Meteo': [
    tableOf(
      [
        'latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation',
        '44.0,-72.0,200.0,-18000,America/New_York,GMT-5',
        '',
        'time,temperature_80m (°F),temperature_2m (°F),apparent_temperature (°F),relative_humidity_2m (%)',
      ],
      (r) => `2026-01-15T${r.clock(-5)},40,${r.f},20,${r.rh}`,
    ),
  ],
  'the IEM': [
    tableOf(
      [
        '#DEBUG: Format Typ    -> comma',
        '#DEBUG: Time Zone     -> America/Chicago',
        'station,valid,tmpf,dwpf,relh,feel',
      ],
      (r) => `AAA,2026-01-15 ${r.clock(-6)},${r.f},${r.dewF},${r.hour === 12 ? 'M' : r.rh},20`,
    ),
  ],
  'the IEM with a dew point alone': [
    tableOf(
      'station,valid(UTC),tmpf,tmpc,dwpc',
      (r) => `AAA,2026-01-15 ${r.clock()},${r.f},${r.c},${r.dewC}`,
    ),
  ],
  Synoptic: [
    tableOf(
      ['# STATION: ROOF', 'Station_ID,Date_Time,air_temp_set_1,relative_humidity_set_1', ',,Fahrenheit,%'],
      (r) => `ROOF,01/15/2026 ${r.clock(-7)} MST,${r.f},${r.rh}`,
    ),
  ],
  'Weather Underground': [
    tableOf(
      'Time,TemperatureC,DewpointC,Humidity,DateUTC',
      (r) => `2026-01-15 ${r.clock(9)}:00,${r.c},${r.dewC},${r.rh},2026-01-15 ${r.clock()}:00`,
    ),
  ],
  "Cloudnet's sites with a legend": [
    tableOf(
      [
        '# Date : 15/01/2026',
        '# Time and temperature are averages, at 2 m',
        '# Col. 1  : Date Time (yyyy-mm-ddThh:mm:ssZ)',
        '# Col. 2  : Relative humidity - maximum value (%)',
        '# Col. 3  : Relative humidity - average (%)',
        '# Col. 4  : Air temperature - minimum value (°C)',
        '# Col. 5  : Air temperature - average (°C)',
        '#   01   02   03   04   05',
      ],
      (r) => `${r.iso}   99   ${r.rh}   -9   ${r.c}  `,
    ),
  ],
  'a site with its header in a comment': [
    tableOf(
      [
        '# DateTime: yyyy-mm-ddThh:mm:ssZ',
        '# AirTemperature: degree Celsius',
        '#',
        '# DateTime,AirTemperature,RelativeHumidity',
      ],
      (r) => `${r.iso},${r.c},${r.rh}`,
    ),
  ],
  'a mast': [
    tableOf(
      '"Read time (UTC+2)","Temp 10m (C)","Temp 2m (C)","Humidity 20.6m (%)","Humidity 2m (%)","Temp -5cm (C)","Dew point temp (C)"',
      (r) => `2026-01-15 ${r.clock(2)}:00,5,${r.c},20,${r.rh},0.6,-20`,
    ),
  ],
  'the FMI': [
    tableOf(
      'FMISID;OBSDATE_UTC;OBSTIME_UTC;DATA_TIME;TA #31 (degC);TA 2m (degC);TD 2m (degC);RH #31 (%);RH 2m (%)',
      (r) => `1;15.01.2026;${r.clock()};2026-01-15 ${r.clock()}:00;5;${r.c};${r.dewC};20;${r.rh}`,
    ),
  ],
  'a site that counts minutes of the day': [
    tableOf(
      [
        '# Pressure, Temperature, Relative humidity, Wind.',
        '# y m d  minute Pa/kPa Ta/dsC RH/pcnt WS/(m/s) ',
      ],
      (r) => `2026  1 15  ${60 * r.hour} 100.2  ${r.c}  ${r.rh}  0.8`,
    ),
    { zone: 'UTC' },
  ],
  'a site with a sonic anemometer': [
    tableOf(
      'DateTime\tVirtual_temp_C\tAir_temperature_C\trel_humidity_pct',
      (r) => `15.01.26 ${r.clock()}:00.000\t5\t${r.c}\t${r.rh}\t`,
    ),
    { zone: 'UTC' },
  ],
  "a Lufft's many temperatures": [
    tableOf(
      'TIMESTAMP,WS500_absolute_humidity,WS500_relative_humidity,WS500_wind_chill_temperature,WS500_air_temperature,WS500_dewpoint_temperature,WS500_wet_bulb_temperature',
      (r) => `${r.iso},5,${r.rh},-5,${r.c},${r.dewC},-1`,
    ),
  ],
  ICOS: [
    tableOf([], (r) => `260115 ${r.hour}0000,VALID,ICOS, ${r.c},  ${r.rh},  ${r.dewC}, 1012.5,`),
    { zone: 'UTC' },
  ],
  rtl_433: [
    tableOf('time,model,id,channel,temperature_C,temperature_F,humidity', (r) => [
      `${r.iso},Garden,${r.hour < 13 ? 11 : 90},1,,${r.f},${r.rh}`,
      `${r.iso},Room,57,2,21,,38`,
    ]),
    { sensor: 'garden' },
  ],
};
