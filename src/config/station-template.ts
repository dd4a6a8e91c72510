/** A station file that loads as it stands. Lines that start with `##` explain; those with one `#` are settings. */
export function stationTemplate(id: string): string {
  return `## The station file of one stlmon post. The antenna and the link below are examples: put in your own.
## Every quantity needs its unit, and any unit of the right kind will do (20 dBW, 50 dBm, 100 W).
## To use an optional setting, remove its "# ". docs/station-file.md lists every key.
## Check this file and the hardware with: stlmon doctor --config FILE

station:
  id: ${JSON.stringify(id)}                  ## part of every MQTT topic, so unique among your posts
  data_dir: /var/lib/stlmon
  time_zone: Pacific/Auckland   ## schedules run in this zone
  # name: North ridge hut

antennas:
  - id: yagi
    gain: 10 dBi                ## or dBd, or a table: gain: yagi.csv, or antenna_factor: yagi.csv
    from: 800 MHz               ## the range in which that gain holds
    to: 1000 MHz
    cable_loss: 2 dB            ## or a table; filter_loss and attenuator_loss work alike
    uncertainty: 1.5 dB         ## of gain and losses together; every uncertainty is a 95 % half-width
    # size: 1 m                 ## largest dimension, for the far-field check

analysers:
  - id: sdr
    driver: rtl_sdr             ## a USB dongle; or rtl_tcp, hackrf, tinysa, scpi
    antenna: yagi
    ## Eirp and frequency are not assessed until you run "stlmon calibrate", or state figures that you measured:
    # calibration:
    #   full_scale: -10 dBm     ## the input that gives full scale at 0 dB gain
    #   level_uncertainty: 2 dB
    #   frequency_error: 0 ppm  ## positive: it reads high
    #   frequency_uncertainty: 2 ppm
    #   date: 2026-01-31

links:
  - id: my-link
    ## From the licence:
    frequency: 931.25 MHz
    emission: 256KF8EHF
    channel: 500 kHz
    programme: composite        ## or mono, dual_mono
    eirp_limit: 20 dBW
    ## From this post to the transmitting antenna:
    distance: 300 m
    # bearing: 20 deg           ## where the antenna search starts
    # polarisation: vertical
    # antenna_size: 1.2 m       ## of the transmitting antenna, for the far-field check
    ## With no height axis: heights above the ground between the antennas, to allow for a ground null.
    # ground: {transmitter_height: 20 m, post_height: 3.6 m}
    hold_time: 30 s
    schedule: "0 * * * *"       ## cron: on the hour

## Other licensees that the post can hear, so that their signals leave no doubt about yours.
# neighbours:
#   - {name: Another link, frequency: 931.75 MHz, bandwidth: 256 kHz}

## With no broker, results are only stored.
# mqtt:
#   url: mqtts://broker.example.org:8883
#   username: ${JSON.stringify(id)}
#   password_file: mqtt-password   ## paths are taken from this file's folder
#   ca_file: ca.pem
#   commands: false                ## true lets the NOC order a measurement

## With no positioner, aim the antenna by hand with "stlmon move". Each axis is optional.
# positioner:
#   controllers:
#     - {id: head, driver: rotctld, host: 127.0.0.1, port: 4533}
#     - {id: mast, driver: gs232, path: /dev/ttyUSB0}
#   azimuth: {controller: head, channel: az, min: 0 deg, max: 360 deg}
#   polarisation: {controller: head, channel: el, min: 0 deg, max: 90 deg}
#   height: {controller: mast, channel: el, min: 2 m, max: 6.5 m, channel_range: [0, 90]}

## Pins are BCM numbers.
# gpio:
#   status_led: 17
#   emergency_stop: 22
`;
}
