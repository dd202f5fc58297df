"""Turn each file format other than plain text into lines of cells.

| Module | Reads |
|---|---|
| `_workbooks` | xlsx, xls and ods |
| `_workbook_survey` | What those show beyond their values: hidden rows, comments, formats |
| `_web_page` | HTML, whatever the file is called |
| `_labview` | lvm and TDMS |
| `_serial_log` | Text with a serial monitor's time before each line |
"""

__all__: list[str] = []
