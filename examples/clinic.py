"""A walk-in clinic in SimPy. One call is one day: patients see a nurse, and some then need a bed."""

import random
import statistics

import simpy


def clinic(seed, nurses, beds, hours=12, patients_an_hour=10):
    random.seed(seed)
    env = simpy.Environment()
    nurse, bed = simpy.Resource(env, nurses), simpy.Resource(env, beds)
    waits = []

    def patient(consultation, treatment):
        arrived = env.now
        with nurse.request() as turn:
            yield turn
            yield env.timeout(consultation)
        if treatment:
            with bed.request() as turn:
                yield turn
                yield env.timeout(treatment)
        waits.append(env.now - arrived - consultation - treatment)

    def arrivals():
        while env.now < 60 * hours:
            yield env.timeout(random.expovariate(patients_an_hour / 60))
            # Drawn on arrival, so that with one seed every design meets the same patients.
            consultation = random.lognormvariate(2.5, 0.5)
            treatment = random.expovariate(1 / 45) if random.random() < 0.4 else 0
            env.process(patient(consultation, treatment))

    env.process(arrivals())
    env.run()
    overtime = env.now / 60 - hours
    return {"wait": statistics.mean(waits), "cost": 12 * nurses + 4 * beds + 2 * overtime}
