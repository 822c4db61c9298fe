"""The supported boards. The host tools and the virtual board read these; a board gets its own
profile as part of its config.

`machine` is what `os.uname().machine` contains, and is `generic` if other boards say the same.
`pins` are those free to wire, and `analog` those of them that can measure a battery. A board that
measures its own has `battery`, and a `gate`: the pin and level that connect its divider.
`held` are pins and levels that main.py sets before all else. With `on_vsys` the board measures
its supply, which on USB is not the cell. With `breakout` its IMU is a part of its own, on wires.
`clock` has the pins for a clock chip where the IMU's bus is out of reach. `spare_kb` is the flash
between MicroPython and its filesystem on the virtual board: an estimate.
"""

from stepcue_node.compat import Options

DEFAULT_BOARD = "nano-rp2040-connect"

# Each chip's driver, under `stepcue_node.imu`, and its rate in Hz.
CHIPS = {
    "lsm6dsox": ("lsm6dsox", 104),
    "lsm6ds3trc": ("lsm6ds3trc", 104),
    "mpu6050": ("mpu", 100),
    "mpu6886": ("mpu", 100),
}

PROFILES: dict[str, Options] = {
    "nano-rp2040-connect": {
        "machine": "Arduino Nano RP2040 Connect",
        "port": "rp2",
        "bluetooth": True,
        "filesystem": "fat",
        "flash_kb": 14336,
        "pins": (0, 1, 4, 5, 6, 7, 15, 16, 17, 18, 19, 20, 21, 25, 26, 27, 28, 29),
        "analog": (26, 27, 28, 29),
        "imu": {"chip": "lsm6dsox", "address": 0x6A, "sda": 12, "scl": 13},
        "outputs": {"motor": 25, "buzzer": 15, "led": 6, "button": 16},
    },
    "atom-matrix": {
        "machine": "M5Stack ATOM",
        "port": "esp32",
        "bluetooth": True,
        "filesystem": "littlefs",
        "flash_kb": 2048,
        "pins": (19, 22, 23, 26, 32, 33),
        "analog": (32, 33),
        "imu": {"chip": "mpu6886", "address": 0x68, "sda": 25, "scl": 21},
        "outputs": {"motor": 26, "buzzer": 32, "button": 39},
    },
    "atom-s3": {
        "machine": "Generic ESP32S3",
        "generic": True,
        "port": "esp32",
        "bluetooth": True,
        "filesystem": "littlefs",
        "flash_kb": 6144,
        "pins": (1, 2, 5, 6, 7, 8),
        "analog": (1, 2, 5, 6, 7, 8),
        "imu": {"chip": "mpu6886", "address": 0x68, "sda": 38, "scl": 39},
        "outputs": {"motor": 2, "buzzer": 1, "button": 41},
    },
    "pico-w": {
        "machine": "Raspberry Pi Pico W",
        "port": "rp2",
        "bluetooth": True,
        "filesystem": "littlefs",
        "flash_kb": 848,
        "pins": tuple(range(23)) + (26, 27, 28),
        "analog": (26, 27, 28),
        "connections": 1,
        # VSYS, behind a diode. Both pins also serve the radio, so they are read only without it.
        "battery": {"pin": 29, "scale": 3.0, "warn_v": 3.3, "stop_v": 3.1},
        "gate": (25, 1),
        "on_vsys": True,
        "breakout": True,
        "imu": {"chip": "mpu6050", "address": 0x68, "sda": 4, "scl": 5},
        "outputs": {"motor": 16, "buzzer": 18, "led": 15, "button": 14},
    },
    "xiao-nrf52840-sense": {
        "machine": "XIAO nRF52840 Sense",
        "port": "nrf",
        "bluetooth": False,
        "filesystem": "littlefs",
        "flash_kb": 256,
        "spare_kb": 288,
        "clock": {"sda": 4, "scl": 5},
        "pins": (2, 3, 4, 5, 6, 26, 28, 29, 30, 43, 44, 45, 46, 47),
        "analog": (2, 3, 4, 5, 28, 29),
        "battery": {"pin": 31, "scale": 2.96},
        "gate": (14, 0),
        "held": [(14, 0)],  # else a charging cell puts its whole voltage on the analog pin
        "imu": {"chip": "lsm6ds3trc", "address": 0x6A, "sda": 7, "scl": 27, "power": 40},
        "outputs": {"motor": 2, "buzzer": 3, "led": 26, "led_low": True, "button": 28},
    },
}
