"""More families, from other fields: seeds that return, small differences, slow drifts, spikes and sliding."""

from math import cos, exp, pi, sin, sqrt, tanh

import numpy as np

from reference import Array, Draw, Family, Guard, Model, Trial


def seasonal_epidemic(d: Draw) -> Model:
    """Infections that fall by many decades each summer, and come back each winter."""
    gamma, r0 = d.param("gamma", d.even(0.1, 0.3)), d.param("R0", d.even(1.1, 1.6))
    swing, seed = d.param("swing", d.even(0.5, 0.9)), d.param("I0", d.log(1e-9, 1e-5))

    def solve(trial: Trial) -> dict[str, Array]:
        def rate(t: float, x: Array, _: int) -> list[float]:
            beta = gamma * r0 * (1 + swing * cos(2 * pi * t / 365))
            return [-beta * x[0] * exp(x[1]) + (1 - x[0]) / 400, beta * x[0] - gamma]

        x = trial.continuous(rate)
        return {"S": x[0], "I": np.exp(x[1])}

    return Model("""
        var S = 1, I = I0
        let new = gamma*R0*(1 + swing*cos(2*pi*t/365))*S*I
        S' = (1 - S)/400 - new
        I' = new - gamma*I""", 365 * d.even(2, 4), [1, np.log(seed)], [1, 1], solve)


def oscillator_from_noise(d: Draw) -> Model:
    """An LC oscillator that grows from nanovolts to its limit."""
    L, C = d.param("L", d.log(1e-7, 1e-3)), d.param("C", d.log(1e-11, 1e-7))
    g, top = d.param("g", sqrt(C / L) * d.even(0.15, 0.5)), d.param("top", d.log(0.05, 5))
    seed = d.param("v0", top * d.log(1e-10, 1e-5))

    def solve(trial: Trial) -> dict[str, Array]:
        x = trial.continuous(lambda t, x, _: [(2 * g * top * tanh(x[0] / top) - g * x[0] - x[1]) / C, x[0] / L])
        return {"v": x[0], "i": x[1]}

    return Model("""
        var v = v0, i
        C*v' = 2*g*top*tanh(v/top) - g*v - i
        L*i' = v""", 2 * C / g * np.log(top / seed) * d.even(1.2, 2), [seed, 0], [seed, seed * sqrt(C / L)], solve)


def strain_bridge(d: Draw) -> Model:
    """Two filtered arms of a bridge, whose difference is a few parts in a million of either."""
    V, tau = d.param("V", d.log(1, 10)), d.param("tau", d.log(1e-4, 1))
    strain, w = d.param("strain", d.log(1e-7, 1e-4)), d.param("w", d.log(0.5, 5) / tau)

    def solve(trial: Trial) -> dict[str, Array]:
        return {"signal": trial.continuous(lambda t, x, _: [(V / 2 * strain * sin(w * t) - x[0]) / tau])[0]}

    return Model("""
        var a, b
        let signal = a - b
        tau*a' = V/2*(1 + strain*sin(w*t)) - a
        tau*b' = V/2 - b""", tau * d.even(5, 30), [0], [V * strain], solve)


def elastic_drive(d: Draw) -> Model:
    """A motor and a load on a stiff shaft, whose twist is the difference of two angles that grow without end."""
    J1, J2 = d.param("J1", d.log(1e-3, 0.1)), d.param("J2", d.log(1e-3, 0.1))
    k, M = d.param("k", d.log(100, 1e4)), d.param("M", d.log(0.1, 10))
    c, b = d.param("c", sqrt(k * J1) * d.log(0.02, 0.2)), d.param("b", (J1 + J2) / d.log(0.5, 5))
    A = [[-c / J1, c / J1, -k / J1], [c / J2, -(c + b) / J2, k / J2], [1, -1, 0]]

    def solve(trial: Trial) -> dict[str, Array]:
        x = trial.linear(A, [M / J1, 0, 0])
        return {"w2": x[1], "torque": k * x[2] + c * (x[0] - x[1])}

    return Model("""
        var p1, p2, w1, w2
        let torque = k*(p1 - p2) + c*(w1 - w2)
        p1' = w1; p2' = w2
        J1*w1' = M - torque
        J2*w2' = torque - b*w2""", (J1 + J2) / b * d.even(2, 5), [0, 0, 0], [M / b, M / b, M / k], solve)


def laser(d: Draw) -> Model:
    """Carriers and photons of a laser diode as it turns on, in SI units: the light starts from spontaneous emission."""
    slow, fast = d.param("slow", d.log(1e-9, 3e-9)), d.param("fast", d.log(2e-12, 1e-11))
    Nth, pump = d.param("Nth", d.log(1e23, 3e24)), d.param("pump", d.even(1.3, 3))
    beta = d.param("beta", d.log(1e-6, 1e-3))
    size = Nth * fast / slow

    def rate(t: float, x: Array, _: int) -> list[float]:
        gain = x[0] / Nth * x[1] / fast
        return [(pump * Nth - x[0]) / slow - gain, gain - x[1] / fast + beta * x[0] / slow]

    def solve(trial: Trial) -> dict[str, Array]:
        x = trial.continuous(rate)
        return {"N": x[0], "S": x[1]}

    return Model("""
        var N, S
        N' = (pump*Nth - N)/slow - N/Nth*S/fast
        S' = (N/Nth - 1)*S/fast + beta*N/slow""", slow * d.even(3, 6), [0, 0], [Nth, size * beta], solve)


def spiking_neuron(d: Draw) -> Model:
    """The neuron of Izhikevich (2003), with its resets."""
    a, reset = d.param("a", d.even(0.02, 0.1)), d.param("reset", d.even(-65, -55))
    kick, drive = d.param("kick", d.even(2, 8)), d.param("drive", d.even(5, 15))

    def guard(_: int) -> Guard:
        return lambda t, x: float(x[0] - 30)

    def solve(trial: Trial) -> dict[str, Array]:
        x, _ = trial.hybrid(lambda t, x, _: [0.04 * x[0] ** 2 + 5 * x[0] + 140 - x[1] + drive, a * (0.2 * x[0] - x[1])],
                            guard, lambda x, mode: (np.array([reset, x[1] + kick]), mode))
        return {"v": x[0], "u": x[1]}

    return Model("""
        var v = -65, u = -13
        v' = 0.04*v^2 + 5*v + 140 - u + drive
        u' = a*(0.2*v - u)
        when v > 30 then v := reset; u := u + kick end""", d.even(200, 800), [-65, -13], [100, 10], solve)


def relay_heater(d: Draw) -> Model:
    """An on/off heater with no hysteresis, which slides on its set point while the wall warms up."""
    C, G = d.param("C", d.log(1e3, 1e6)), d.param("G", d.log(10, 500))
    start, rise = d.param("T0", d.even(270, 290)), d.param("rise", d.even(5, 30))
    P, mass = d.param("P", G * rise * d.even(1.2, 3)), d.param("mass", d.even(2, 10))

    def rate(t: float, x: Array, holds: int) -> list[float]:
        return [0 if holds else (P - G * (x[0] - x[1])) / C, G * (x[0] - 2 * x[1]) / (mass * C)]

    def guard(holds: int) -> Guard:
        return lambda t, x: -1.0 if holds else float(x[0] - rise)

    def solve(trial: Trial) -> dict[str, Array]:
        x, holds = trial.hybrid(rate, guard, lambda x, _: (x, 1))
        return {"wall": start + x[1], "power": np.where(holds > 0, G * (x[0] - x[1]), P)}

    return Model("""
        var room = T0, wall = T0
        let cold = room < T0 + rise, power = if cold then P else 0
        C*room' = power - G*(room - wall)
        mass*C*wall' = G*(room - wall) - G*(wall - T0)""", mass * C / G * d.even(1, 3), [0, 0], [rise, rise], solve)


def dosing(d: Draw) -> Model:
    """Repeated doses of a drug with saturable clearance, in mol/L."""
    dose, period = d.param("dose", d.log(1e-10, 1e-5)), d.param("period", d.pick(6, 8, 12, 24))
    ka, Km = d.param("ka", d.log(0.3, 3)), d.param("Km", dose * d.log(0.05, 5))
    Vm, stop = d.param("Vm", dose / period * d.even(1.2, 4)), period * d.even(4.1, 12)

    def solve(trial: Trial) -> dict[str, Array]:
        x = trial.continuous(lambda t, x, _: [-ka * x[0], ka * x[0] - Vm * x[1] / (Km + x[1])],
                             list(np.arange(period, stop, period)), kick=np.array([dose, 0]))
        return {"blood": x[1]}

    return Model("""
        var gut = dose, blood
        gut' = -ka*gut
        blood' = ka*gut - Vm*blood/(Km + blood)
        when sample(period, period) then gut := gut + dose end""", stop, [dose, 0], [dose, dose], solve)


def long_line(d: Draw) -> Model:
    """A pulse of millivolts on a line of some hundred sections, with a bias of volts."""
    n = d.whole("N", d.even(80, 250))
    L, C = d.param("L", d.log(1e-9, 1e-6)), d.param("C", d.log(1e-12, 1e-9))
    bias, height = d.param("bias", d.even(1, 12)), d.param("height", d.log(1e-3, 1e-1))
    width, R = d.param("width", sqrt(L * C) * d.even(6, 20)), d.param("R", sqrt(L / C) * d.log(0.3, 3))

    def rate(t: float, x: Array, _: int) -> Array:
        u, i = x[1::2], x[0::2]
        source = height * exp(-(t / width - 4) ** 2)
        return np.ravel([(np.append(source, u[:-1]) - u) / L, (i - np.append(i[1:], u[-1] / R)) / C], order="F")

    def solve(trial: Trial) -> dict[str, Array]:
        x = trial.continuous(rate, longest=width, band=2)
        return {"far": x[-1], "i[1]": x[0]}

    return Model("""
        var u[N] = bias, i[N]
        let far = u[N] - bias
        for k in 1:N
            L*i[k]' = (if k == 1 then bias + height*exp(-(t/width - 4)^2) else u[k-1]) - u[k]
            C*u[k]' = i[k] - (if k == N then far/R else i[k+1])
        end""", n * sqrt(L * C) * d.even(2, 4), [0] * 2 * n, [height * sqrt(C / L), height] * n, solve)


def flame_front(d: Draw) -> Model:
    """A front that a small hot spot sets off, in a rod of some hundred cells, in kelvin."""
    n = d.whole("N", d.even(120, 300))
    D, rise, T0 = d.param("D", d.even(1, 4)), d.param("rise", d.log(5, 1000)), d.param("T0", d.even(280, 320))

    def rate(t: float, x: Array, _: int) -> Array:
        padded = np.concatenate([x[:1], x, x[-1:]])
        return D * np.diff(padded, 2) + x * (1 - x) * (x - 0.2)

    def solve(trial: Trial) -> dict[str, Array]:
        x = trial.continuous(rate, band=1)
        return {"burnt": x.mean(axis=0), "middle": T0 + rise * x[n // 2 - 1]}

    return Model("""
        var T[k in 1:N] = T0 + (if k <= 10 then rise else 0)
        let s[k in 1:N] = (T[k] - T0)/rise, burnt = sum(s)/N, middle = T[floor(N/2)]
        for k in 1:N
            T[k]' = D*(T[max(k - 1, 1)] - 2*T[k] + T[min(k + 1, N)]) + rise*s[k]*(1 - s[k])*(s[k] - 0.2)
        end""", n / (0.42 * sqrt(D)) * d.even(0.7, 1.1), [1] * 10 + [0] * (n - 10), [1] * n, solve)


FAMILIES: tuple[Family, ...] = (seasonal_epidemic, oscillator_from_noise, strain_bridge, elastic_drive, laser,
                                spiking_neuron, relay_heater, dosing, long_line, flame_front)
