import anwser_abm as aw


class Levy(aw.Behavior):
    def react(self, bank):
        if self.model.round == 0:
            bank.pay(0.1 * bank.capital)
