"""The words of column names, in the main European languages, and the concept behind each."""

import re
from functools import lru_cache

from fleetshift.inputs.values.cells import folded

WORDS = {
    "start": "start started starting starts begin began beginning from origin orig pickup picked init "
    "initial departure depart departed dep unlock unlocked checkout source src o u beginn anfang von "
    "abfahrt abhol abholung ausleihe ausleih debut origine emprunt inicio inicial origen salida desbloqueo "
    "retiro recogida desde inizio iniziale partenza prelievo origem partida retirada vertrek van aanvang "
    "poczatek poczatkowa poczatku poczatkowy rozpoczecia wynajmu wypozyczenia startu od fra fran alku "
    "lahto zacatek",
    "end": "end ended ending ends stop stopped finish final to until destination dest dropoff dropped "
    "return returned arrival arrived arr lock locked checkin closed target dst d v ende ziel bis "
    "nach ankunft ruckgabe rueckgabe abgabe fin arrivee retour restitution destino llegada arribo bloqueo "
    "devolucion hasta fine finale arrivo destinazione riconsegna rilascio fim chegada devolucao eind einde "
    "aankomst bestemming naar tot koniec koncowa koncowy konca zakonczenia zwrotu slut slutt til till "
    "loppu paluu konec",
    "time": "time times timestamp datetime ts at when epoch unix zeit uhrzeit zeitpunkt zeitstempel heure "
    "horodatage temps hora tiempo ora orario tempo tijd tijdstip czas godzina tid tidpunkt tidspunkt aika "
    "cas",
    "date": "date dt day datum tag jour fecha dia data giorno dato paiva pvm",
    "lat": "lat latitude latitud latitudine breite breitengrad breedte breedtegraad szerokosc breddgrad "
    "breddegrad leveysaste sirka",
    "lon": "lon lng long longitude longitud longitudine lange laenge langengrad laengengrad lengte "
    "lengtegraad dlugosc langdgrad lengdegrad laengdegrad pituusaste",
    "latlon": "latlon latlng latlong lonlat lnglat",
    "x": "x easting rechtswert",
    "y": "y northing hochwert",
    "place": "position pos location loc point geo geolocation geometry geom coordinates coordinate coords "
    "coord gps wkt centroid place standort ort koordinaten koordinate coordonnees lieu posicion ubicacion "
    "coordenadas posizione posicao localizacao locatie positie pozycja lokalizacja wspolrzedne",
    "route": "route path track trajectory polyline",
    "station": "station stations terminal kiosk hub estacion stazione estacao stacja stacji stasjon asema "
    "stanice",
    "vehicle": "vehicle veh car cars bike bicycle cycle scooter moped auto asset fahrzeug kfz fzg wagen "
    "rad fahrrad vehicule voiture velo vehiculo coche bici bicicleta veicolo vettura veiculo viatura carro "
    "voertuig fiets pojazd pojazdu samochod samochodu rower roweru fordon bil kjoretoy koretoj sykkel "
    "cykel ajoneuvo vozidlo vozidla",
    "plate": "plate plates license licence registration reg numberplate kennzeichen immatriculation immat "
    "plaque matricula placa targa kenteken nummerplaat rejestracja rejestracyjny regnr registrering "
    "rekisteri spz",
    "vin": "vin device imei fahrgestell chassis",
    "id": "id ids uid uuid guid identifier number no nr num ref reference code key index idx osmid nummer "
    "kennung numero identifiant identificador codigo codice numer numeru tunnus cislo n",
    "name": "name label title bezeichnung nom nombre nome naam nazwa navn namn nimi",
    "address": "address addr street adresse anschrift strasse rue direccion calle indirizzo via endereco "
    "morada rua adres straat ulica adress osoite adresa",
    "house": "house hausnummer hausnr huisnummer civico",
    "trip": "trip trips ride journey rental rent hire usage fahrt miete miet trajet course viaje recorrido "
    "alquiler viaggio corsa noleggio viagem aluguer rit huur przejazdu przejazd resa tur matka",
    "booking": "booking order buchung boeking",
    "reservation": "reservation reservierung reserva prenotazione reservering rezerwacji rezerwacja bokning",
    "planned": "planned scheduled expected estimated requested geplant soll prevu prevista",
    "duration": "duration dur ridelength rentallength elapsed dauer duree duracion durata duracao duur "
    "trwania varighet kesto",
    "driving": "driving drive driven travel fahr conduite conduccion guida jazdy",
    "parking": "parking park pause paused stopover sosta postoju",
    "distance": "distance dist length mileage distanz strecke entfernung distancia distanza afstand "
    "dystans odleglosc avstand etaisyys",
    "revenue": "revenue turnover income umsatz erlos erloes einnahmen recette ingreso ingresos ricavo "
    "ricavi receita omzet przychod",
    "price": "price fare cost costs amount paid preis betrag kosten entgelt prix montant cout precio "
    "importe coste prezzo importo costo preco valor prijs bedrag cena kwota koszt oplata pris belopp hinta",
    "level": "level lvl niveau nivel livello poziom stand fullstand fuellstand",
    "fuel": "fuel tank kraftstoff carburant combustible carburante combustivel brandstof paliwo paliwa",
    "battery": "battery batt soc stateofcharge akku batterie ladestand ladezustand bateria batteria "
    "batterij accu baterii batteri",
    "charge": "charge charged",
    "electric": "electric ev bev elektro elektrisch electrique electrico elettrico elettrica eletrico "
    "elektryczny",
    "engine": "engine propulsion powertrain drivetrain energy motor antrieb energie motorisation "
    "alimentazione naped",
    "type": "type kind category class purpose role mode typ art kategorie zweck tipo soort rodzaj",
    "status": "status state zustand statut etat estado stato toestand stan tila",
    "customer": "customer user member membership passholder subscription username account "
    "rider driver subscriber kunde kunden nutzer nutzung client "
    "utilisateur usuario cliente utente klant gebruiker klient",
    "staff": "staff service maintenance relocation rebalancing employee internal mitarbeiter",
    "cancelled": "cancelled canceled cancellation storniert storno stornierung annule cancelado annullato",
    "priority": "priority prio prioritat priorite prioridad priorita prioriteit priorytet",
    "plugged": "plugged plug charging connected angesteckt eingesteckt ladt laedt branche enchufado "
    "collegato",
    "idle": "idle parked since seit geparkt depuis sinds",
    "available": "available availability free rentable verfugbar verfuegbar frei disponible disponibile "
    "disponivel beschikbaar dostepny",
    "reserved": "reserved rented booked inuse occupied reserviert vermietet reserve reservado prenotato",
    "disabled": "disabled blocked unavailable outofservice workshop damaged gesperrt defekt werkstatt",
    "points": "points chargepoints ladepunkte ladepunkt connectors plugs sockets outlets ports evse stalls "
    "pdc prises puntos conectores punti prese pontos laadpunten punktow punkty numpoints numconnectors "
    "numports evses socket connections",
    "capacity": "capacity dock docks spaces slots spots racks places kapazitat kapazitaet stellplatze "
    "stellplaetze capacite capacidad plazas capacita posti capacidade capaciteit pojemnosc kapasiteet "
    "kapasiteetti kapasitet",
    "count": "count numberof noof nb nbr nbre quantity anzahl aantal liczba antal",
    "node": "node nodes vertex knoten",
    "oneway": "oneway",
    "speed": "speed kph kmh",
    "done": "done completed finished erledigt fait hecho fatto feito gedaan wykonane",
    "search": "search searched request open opened opening event created session suche recherche busqueda "
    "ricerca",
    "snapshot": "snapshot asof update polled fetched retrieved collected recorded captured observed "
    "aktualisiert aktualisierung gemeldet actualise actualizado aggiornato atualizado bijgewerkt "
    "aktualizacja",
    "updated": "updated modified reported seen publication published exported imported",
    "other": "per rate max avg mean limit range voltage discount tax vat fee bonus credit odometer "
    "accuracy hour week weekday month year model city zone area district tract zip postal country row col "
    "phone birth age group provider owner brand make color colour series fleet billing invoice payment",
    "milliseconds": "ms millis milliseconds",
    "seconds": "s sec secs second seconds sek sekunden secondes segundos secondi seconden",
    "minutes": "min mins minute minutes minuten minutos minuti minuty minut minuter",
    "hours": "h hr hrs hours std stunden heures horas ore uren",
    "metres": "m meter meters metre metres metros metri",
    "km": "km kms kilometer kilometers kilometre kilometres kilometros chilometri",
    "miles": "mi mile miles",
    "cents": "cent cents ct pence centimes centimos centesimi minor",
    "whole": "eur euro euros usd gbp chf pln nok dkk czk huf dollars",
    "percent": "percent percentage pct prozent",
    "utc": "utc gmt zulu",
    "total": "total totale totaal gesamt",
    "gross": "gross brutto brut bruto ttc lordo standard",
    "filler": "of the is in on de du des del della di da do la le el der w with net netto ht amtl "
    "amtliches actual real local lokal current last aktuell aktueller value deg degrees dg wgs decimal iso "
    "geograficzna geographic properties attributes covered routed travelled traveled gefahrene app",
}
CONCEPTS = {word: concept for concept, words in WORDS.items() for word in words.split()}
UNKNOWN = "unknown"
_SIGNS = str.maketrans({"%": " percent ", "€": " eur ", "$": " usd ", "£": " gbp ", "#": " id ", "№": " id "})


@lru_cache(maxsize=4096)
def concepts_in(name: str) -> frozenset[str]:
    """The concepts in a column name, however its words are joined: StartLat, STARTLAT, Fahrtbeginn."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name[:120].translate(_SIGNS))
    words = re.findall(r"[^\W\d_]+", re.sub(r"\b[dl]['’]", "", folded(spaced)))
    found: list[str] = []
    while words:
        length = next((n for n in (3, 2) if len(words) >= n and "".join(words[:n]) in CONCEPTS), 1)
        found += _compound("".join(words[:length]))
        words = words[length:]
    return frozenset(found) - {"filler"}


def _compound(word: str) -> list[str]:
    whole = _split(word)
    if whole is not None:
        return whole
    for cut in range(len(word) - 2, 4, -1):
        for piece in (word[:cut], word[-cut:]):
            if piece in CONCEPTS:
                return [CONCEPTS[piece], UNKNOWN]
    return [UNKNOWN]


@lru_cache(maxsize=4096)
def _split(word: str) -> list[str] | None:
    """Known words, longest first, which German may join with an s. Of the shortest words only a few join."""
    if word in CONCEPTS:
        return [CONCEPTS[word]]
    for cut in (*range(len(word) - 3, 1, -1), len(word) - 2):
        head, rest = word[:cut], word[cut:]
        if head in CONCEPTS and (cut > 2 or head in ("id", "is", "to", "of", "in", "km")):
            for tail in (rest, rest.removeprefix("s")):
                joins = len(tail) > 2 or tail in ("id", "at", "nr", "no", "km", "ms", "ts")
                if joins and (concepts := _split(tail)):
                    return [CONCEPTS[head], *concepts]
    return None
