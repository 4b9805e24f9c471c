Version 4
